"""Heavy work in a process of its own: requests keep the interpreter, and all its memory goes back to the system."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from core.errors import InputError

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_TURN = threading.Lock()  # one at a time bounds the memory, and leaves a core to the pages
_NICENESS = 10
# Not multiprocessing, which would run the caller's main script again, or fork its threads' locks.
_COMMAND = "import sys; sys.path.insert(0, sys.argv[1]); from core.apart import serve; serve()"


def run_apart(function: Callable[_Arguments, _Result], *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
    """The function, its arguments, and its result or error must pickle."""
    command = [sys.executable, "-P", "-c", _COMMAND, str(Path(__file__).parents[1])]
    environment = {"OPENBLAS_NUM_THREADS": "1"} | dict(os.environ)
    with _TURN, subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment) as process:
        answer, _ = process.communicate(pickle.dumps((function, args, kwargs), pickle.HIGHEST_PROTOCOL))
    if process.returncode:
        ending = f"code {process.returncode}; perhaps memory ran out"
        raise InputError(f"The process that read the files was ended ({ending}). Try fewer files at a time.")
    result, error = pickle.loads(answer)
    if error:
        raise error
    return result


def serve() -> None:
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must stay out of the answer
    function, args, kwargs = pickle.load(sys.stdin.buffer)
    answer: tuple[Any, Exception | None]
    try:
        answer = (function(*args, **kwargs), None)
    except Exception as error:
        if not isinstance(error, InputError):
            sys.excepthook(type(error), error, error.__traceback__)  # a pickle loses where it came from
        answer = (None, error)
    with answers:
        pickle.dump(answer, answers)
