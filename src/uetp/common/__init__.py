"""What every layer shares: errors and limits, the names that options take, and safe file access."""
