"""Tables and figures as files: CSV, Parquet, xlsx, PNG and PDF."""
