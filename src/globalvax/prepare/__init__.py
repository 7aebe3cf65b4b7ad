"""From the settings and a snapshot to what each step is given. Bad input stops here."""
