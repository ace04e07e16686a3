import json
import sys

from paho.mqtt import subscribe


def show(client, userdata, message):
    event = json.loads(message.payload)
    print(event["utc"], event["room"], event["priority"], event["text"], flush=True)


host, port = sys.argv[1], int(sys.argv[2])
subscribe.callback(show, "edgemon/v1/+/event", qos=1, hostname=host, port=port)
