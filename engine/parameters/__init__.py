"""Design parameters: from an earlier survey, from a table, or typed."""
