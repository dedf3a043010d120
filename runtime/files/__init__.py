"""Reading and writing files: safely and atomically in `safe_files`, and as text in `textfiles`."""
