"""How much the readers accept. A large trial's file has 300,000 rows of 20 columns, in about 20 MB."""

MB = 1024 * 1024

TABLE_BYTES = 200 * MB
UNPACKED_BYTES = 1024 * MB
ROWS = 2_000_000
COLUMNS = 5_000
CELLS = 40_000_000

TEXT_BYTES = 5 * MB
NESTING = 32
