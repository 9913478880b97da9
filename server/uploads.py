"""The routes that change what is stored. Each replies with what to show, and any URL parameters to set."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from html import escape
from io import BytesIO

from flask import Blueprint, Response, request
from werkzeug.exceptions import RequestEntityTooLarge
from werkzeug.formparser import parse_form_data

from components.nodes import Child, flat, serialised, text_of
from components.panels import notice
from core.desk import Desk
from core.errors import InputError
from core.readers.limits import MAX_FILE_BYTES, MEGABYTE
from core.readers.reading import Document

MAX_UPLOAD_BYTES = MAX_FILE_BYTES
MAX_UPLOAD_FILES = 5000
ACTION_THREADS = 2  # the most that large uploads may hold
PASTED = "pasted text"


@dataclass(frozen=True)
class Upload:
    documents: list[Document]  # the files, or else the pasted text
    fields: Mapping[str, str]


@dataclass(frozen=True)
class Outcome:
    shown: Child = None
    parameters: Mapping[str, str] = field(default_factory=dict)
    done: bool = True  # else the form keeps what was entered


Action = Callable[[Desk, Upload], Outcome]


def upload_routes(desk: Desk, actions: Mapping[str, Action]) -> Blueprint:
    routes = Blueprint("uploads", __name__)
    places = threading.BoundedSemaphore(ACTION_THREADS)

    @contextmanager
    def taking_a_place() -> Iterator[None]:
        """Our own server queues uploads before they come here. Under another, they could hold all its threads."""
        is_large = (request.content_length or 0) > MEGABYTE
        if is_large and not places.acquire(blocking=False):
            raise InputError("Other large uploads are being imported. Send this one again in a minute.")
        try:
            yield
        finally:
            if is_large:
                places.release()

    @routes.post(f"/actions/<any({', '.join(map(repr, actions))}):name>")
    def act(name: str) -> Response:
        try:
            with taking_a_place():
                outcome = actions[name](desk, _upload())
        except InputError as error:
            outcome = Outcome(notice(str(error), kind="error"), done=False)
        reply = {"children": flat(outcome.shown), "parameters": dict(outcome.parameters), "done": outcome.done}
        reply["html"] = escape(text_of(outcome.shown))  # for programs
        return Response(serialised(reply), mimetype="application/json")

    return routes


def _upload() -> Upload:
    try:
        # In memory, where they are bound anyway. Flask would hold a temporary file open for each large one.
        _, fields, files = parse_form_data(
            request.environ,
            stream_factory=lambda *_, **__: BytesIO(),
            max_form_memory_size=MAX_UPLOAD_BYTES,
            max_content_length=MAX_UPLOAD_BYTES,
            max_form_parts=MAX_UPLOAD_FILES,
        )
    except RequestEntityTooLarge:
        limit = f"{MAX_UPLOAD_BYTES >> 20:,} MB and {MAX_UPLOAD_FILES:,} files"
        raise InputError(f"One upload takes at most {limit}. Send fewer files, or use `volconverter import`.") from None
    documents = [Document(file.filename, file.read()) for file in files.getlist("files") if file.filename]
    if not documents and (pasted := fields.get("pasted", "")).strip():
        documents = [Document(PASTED, pasted.encode())]
    return Upload(documents, fields)


def need_documents(upload: Upload) -> list[Document]:
    if not upload.documents:
        raise InputError("Choose a file, or paste its text, first.")
    return upload.documents
