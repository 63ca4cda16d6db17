"""What every stage may write: words for people, and files that are whole or not there."""
