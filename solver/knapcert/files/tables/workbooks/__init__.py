"""Workbooks: xlsx, ods and xls."""
