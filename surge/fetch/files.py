"""Reading a downloaded file."""

from surge.core.errors import SurgeError
from surge.fetch.replies import BadReplyError, FetchError, Reply
from surge.read.files import TextFile, decoded
from surge.read.observations import Observations
from surge.read.options import ReadOptions
from surge.read.sources import file_observations


def file_in(reply: Reply, name: str, options: ReadOptions) -> tuple[str, Observations | None]:
    """A downloaded file's text, and its observations if it has any rows."""
    text = decoded(reply.body)
    if text.lstrip().startswith("<") or not text.strip():
        raise BadReplyError("the reply is a web page or empty, not data")
    if not (reply.whole or text.endswith("\n")):
        raise BadReplyError("the reply was cut off")
    try:
        return text, file_observations(TextFile(name, text), options)
    except SurgeError as error:
        raise FetchError(f"the file cannot be read: {error}") from error
