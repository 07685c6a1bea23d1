"""The record of exchanges."""

import logging

from custom_components.ethernet_io.protocol.trace import Trace


def test_the_last_100_are_kept():
    trace = Trace()
    for number in range(150):
        trace.record(b"%d" % number, b"\xff")
    dump = trace.dump()
    assert [item["sent"] for item in dump] == [str(n) for n in range(50, 150)]
    assert dump[0]["received"] == "ÿ"


def test_passwords_reach_neither_dump_nor_log(caplog):
    caplog.set_level(logging.DEBUG)
    trace = Trace(secrets=["s3 cret"], pattern=r"(?<=pin=)\d+")
    trace.record(b"/?pw=s3%20cret&pin=12", b"no such page: s3 cret", "status 404")
    (item,) = trace.dump()
    assert item["sent"] == "/?pw=**REDACTED**&pin=**REDACTED**"
    assert item["received"] == "no such page: **REDACTED**"
    assert "status 404" in caplog.text
    assert "cret" not in caplog.text
