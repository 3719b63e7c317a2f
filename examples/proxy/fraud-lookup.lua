-- Asks the gate about the visitor's address, and sets txn.fraud_lookup to allow, block or none.
-- Over a plain socket, since HAProxy's HTTP client retries for three seconds whatever its timeout.
local SECONDS = 0.4

core.register_action("fraud-lookup", { "http-req" }, function(txn, address, port, key)
  txn:set_var("txn.fraud_lookup", "none")
  local socket = core.tcp()
  socket:settimeout(SECONDS)
  if socket:connect(address, port) then
    socket:send(("GET /v1/gate?source=%s&fallback=auto HTTP/1.1\r\nHost: fraud-lookup\r\nX-Api-Key: %s\r\nConnection: close\r\n\r\n")
      :format(txn.f:src(), key))
    local word = (socket:receive("*a") or ""):match("\r\n\r\n(%l+)$")
    txn:set_var("txn.fraud_lookup", word or "none")
  end
  socket:close()
end, 3)
