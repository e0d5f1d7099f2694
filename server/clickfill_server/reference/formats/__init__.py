"""Text, tables, workbooks and TOML, as people save them."""
