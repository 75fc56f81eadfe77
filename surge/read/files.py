"""Moved to `surge.read.containers.files`."""

from surge.read.containers.files import *  # noqa: F403
