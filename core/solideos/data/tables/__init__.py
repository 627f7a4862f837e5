"""The reader of tables: their structure, their headers, and the meaning of their columns."""
