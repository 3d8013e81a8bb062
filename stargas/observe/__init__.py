"""The lookup cube, and answers from observers' tables."""
