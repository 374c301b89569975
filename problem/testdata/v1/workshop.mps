NAME          WORKSHOP
OBJSENSE
    MAX
ROWS
 N  profit
 L  wood
COLUMNS
    chairs    profit             3.0   wood               1.0
    tables    profit             5.0   wood               4.0
RHS
    stock     wood              12.0   profit             2.0
BOUNDS
 UP limits    chairs             4.0
QUADOBJ
    tables    tables            -1.0
ENDATA
