"""One module per program: its declaration, and the glue between files and the library."""
