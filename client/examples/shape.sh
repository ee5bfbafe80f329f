#!/bin/sh
# Holds what arrives on a network device to the job's demand, in bits a second.
#
#     admitctl run 10m:90M 20m:60M --on-stage './shape.sh eth0' -- curl -O "$URL"
#
# Only outgoing traffic can be queued, so what arrives is passed through an ifb device first.
# To undo it: tc qdisc del dev eth0 ingress; ip link del admit0
set -eu
device=$1
if ! ip link show admit0 >/dev/null 2>&1; then
    ip link add admit0 up type ifb
    tc qdisc add dev "$device" ingress
    tc filter add dev "$device" ingress protocol all u32 match u32 0 0 \
        action mirred egress redirect dev admit0
fi
tc qdisc replace dev admit0 root tbf rate "${ADMIT_DEMAND:?}bit" burst 64kb latency 50ms
