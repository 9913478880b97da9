"""From a document to rows of text cells."""


def decode_text(content: bytes) -> str:
    return content.decode("utf-8-sig", errors="replace")
