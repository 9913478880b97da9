"""Text and workbooks as people save them, read into cells."""
