"""Whatever holds a table (text, a workbook, a web page, a frame), turned into sheets of text cells."""
