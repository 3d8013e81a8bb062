"""From an observer's tables and images to Disks, and from their Answers to a table."""
