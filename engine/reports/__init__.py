"""What tables, lists, workbooks and charts say, as data."""
