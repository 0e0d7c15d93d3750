"""The program's own files: atomic writes, format versions and migrations."""
