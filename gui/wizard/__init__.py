"""What the wizards of all steps share.

Start with `base.py`. `PreviewWizard` in `preview.py` tries the answers on a copy of the survey. `ImportWizard` in
`importing.py` adds the stages that read a file. `TableWizard` in `table_field.py` reads a table for another wizard.
"""
