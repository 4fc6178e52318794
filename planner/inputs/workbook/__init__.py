"""Files in and out: Excel and CSV, their layouts, and the template."""
