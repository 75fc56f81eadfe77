"""The `surge` command, followed by a line with the seconds that it waited for replies.

It makes no pauses for a service's rate limit, since its own work would hide in them.
"""

import time

from surge.cli import main
from surge.fetch.http import Client, Pacer

waits = []


def timed(get):
    def timed_get(client, request):
        began = time.perf_counter()
        try:
            return get(client, request)
        finally:
            waits.append(time.perf_counter() - began)

    return timed_get


if __name__ == "__main__":
    Pacer.wait = lambda pacer: None
    Client._get_following_redirects = timed(Client._get_following_redirects)
    try:
        main()
    finally:
        print(sum(waits))
