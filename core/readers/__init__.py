"""From bytes to quotes: tables first, then a folder for each kind of file."""
