"""The command line: declarations, parsing, help, and files read as models and surveys."""
