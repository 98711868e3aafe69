"""From a user's file to a problem's columns, in five stages.

1. `formats` turns bytes into text, or into the rows of a worksheet.
2. `grid` finds the table among the rows, and gives its columns of cells.
3. `roles` decides what each column is for, and checks those that are left over.
4. `layouts` turns the columns into a model's data, one module for each way to arrange a table.
5. `kinds` asks whether a table of lives is some other kind of data.

`cells` says what one cell means: a number, a time, a date, a status or a list of causes. Any stage
may raise a `doubts.Doubt`, whose readings `advice` tries in turn. `reader` joins the stages.
"""
