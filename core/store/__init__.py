"""What is kept on disk, and results cached by snapshot."""
