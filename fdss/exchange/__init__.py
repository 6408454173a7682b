"""Other people's files: inventories in, workbooks and reports out."""
