#!/bin/sh
# Asks for 90 units for ten minutes and then 60 for twenty, and prints the reply.
server=${ADMIT_SERVER:-127.0.0.1:7463}
server=${server%%,*}
stages='[{"duration":"10m","demand":90},{"duration":"20m","demand":60}]'
printf '{"jsonrpc":"2.0","id":1,"method":"submit","params":{"deadline":"+6h","stages":%s}}\n' \
    "$stages" | nc -N "${server%:*}" "${server##*:}"
