"""Every stored layout, each with a format version, and writes that are whole or absent."""
