"""An outlet of the real liblsl, on loopback only. Its argument is an Outlet of lsl.go, as JSON."""
import array
import ctypes
import json
import os
import random
import sys
import time

spec = json.loads(sys.argv[1])
lsl = ctypes.CDLL(os.environ["ICTAL_LIBLSL"])
pointer, double = ctypes.c_void_p, ctypes.c_double
for maker in ("create_streaminfo", "get_desc", "append_child", "create_outlet"):
    getattr(lsl, "lsl_" + maker).restype = pointer
lsl.lsl_local_clock.restype = double

formats = {"float32": 1, "double64": 2, "string": 3, "int32": 4, "int16": 5, "int8": 6, "int64": 7}
name, count, rate = spec["Name"].encode(), spec["Count"], spec["Rate"]
info = pointer(lsl.lsl_create_streaminfo(name, b"EEG", count, double(rate), formats[spec["Format"]], name))
channels = pointer(lsl.lsl_append_child(pointer(lsl.lsl_get_desc(info)), b"channels"))
for label in spec["Labels"] or []:
    channel = pointer(lsl.lsl_append_child(channels, b"channel"))
    lsl.lsl_append_child_value(channel, b"label", label.encode())
    lsl.lsl_append_child_value(channel, b"unit", spec["Unit"].encode())
outlet = pointer(lsl.lsl_create_outlet(info, 0, 360))
print("ready", flush=True)

values = array.array("f")
with open(spec["File"], "rb") as file:
    values.frombytes(file.read())
while not lsl.lsl_wait_for_consumers(outlet, double(1)):
    pass

# Each burst carries one stamp, that of its last sample, with up to 20 ms of jitter.
random.seed(1)
began, sent, total = lsl.lsl_local_clock(), 0, len(values) // count
lost_from, lost_to = spec["Lose"]
while sent < total:
    end = min(sent + random.randint(1, int(rate)), total, lost_from if sent < lost_from else total)
    time.sleep((end - sent) / rate / spec["Speed"])
    burst = (ctypes.c_float * ((end - sent) * count))(*values[sent * count:end * count])
    lsl.lsl_push_chunk_ft(outlet, burst, ctypes.c_ulong(len(burst)), double(began + (end - 1) / rate + random.uniform(0, 0.02)))
    sent = lost_to if end == lost_from else end
time.sleep(3600)
