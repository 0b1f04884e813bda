"""The one question after an upload, and the fields that each answer needs."""
