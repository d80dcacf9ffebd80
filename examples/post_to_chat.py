"""Post each alarm to a chat that takes {"text": ...} at a webhook, as Slack and Mattermost do.

    streament monitor sim --on-alarm "python examples/post_to_chat.py"

The webhook's address is a secret, so it comes from the variable CHAT_WEBHOOK.
"""

import json
import os
import sys
import urllib.request


def message(event: dict) -> str:
    what = event["kind"] + (f" ({event['cause']})" if event.get("cause") else "")
    where = " on ".join(filter(None, [event["measure"], event["channel"]]))
    text = f"{what} at {event['time']:.1f} s: {where} {event['text']}"
    # As code, and without Slack's brackets, a channel's name can be no link or mention.
    return "`" + text.translate(str.maketrans("`<>\n", "'‹› ")) + "`"


if __name__ == "__main__":
    body = json.dumps({"text": message(json.load(sys.stdin))}).encode()
    headers = {"Content-Type": "application/json"}
    request = urllib.request.Request(os.environ["CHAT_WEBHOOK"], body, headers)
    urllib.request.urlopen(request, timeout=10).close()
