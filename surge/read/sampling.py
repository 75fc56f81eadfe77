"""Moved to `surge.read.hourly`."""

from surge.read.hourly import *  # noqa: F403
