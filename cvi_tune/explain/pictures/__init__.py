"""The data of each picture, which the plots, the report and the workbook then draw."""
