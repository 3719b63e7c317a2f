# An MT interceptor for Jasmin. It refuses a message from or to a flagged number.
# Jasmin gives it `routable` as a local name, which a function or a comprehension here could not see.
import http.client
import json
import urllib.parse

FAILS_CLOSED = False

# Jasmin runs one interceptor at a time, so no message may wait for the ledger.
query = urllib.parse.urlencode({
    "caller": routable.pdu.params.get("source_addr") or "",
    "callee": routable.pdu.params.get("destination_addr") or "",
    "fallback": "off",
})
connection = http.client.HTTPConnection("127.0.0.1", 8080, timeout=0.2)
try:
    connection.request("GET", "/v1/screen?" + query, headers={"X-Api-Key": "change-me"})
    answer = json.load(connection.getresponse())
    # To let a message pass, set nothing: a status of 0 would report success and skip routing.
    if answer["decision"] == "block":
        # A bad source address, or a bad destination.
        smpp_status = 10 if answer["parties"][0]["blocks"] else 11
        http_status = 403
except (OSError, ValueError, KeyError, http.client.HTTPException):
    if FAILS_CLOSED:
        smpp_status, http_status = 8, 503
finally:
    connection.close()
