-- Has wrk post the lines of the file in its argument in turn, or get the URL if there is none,
-- and end with one line of JSON.
local requests, sent = {}, 0

function init(args)
  if not args[1] then
    requests[1] = wrk.format()
    return
  end
  wrk.headers["Content-Type"] = "application/json"
  for body in io.lines(args[1]) do
    requests[#requests + 1] = wrk.format("POST", nil, nil, body)
  end
end

function request()
  sent = sent + 1
  return requests[sent % #requests + 1]
end

function done(summary, latency)
  local e = summary.errors
  io.write(string.format('{"rate": %f, "p99": %f, "errors": %d}\n', summary.requests / summary.duration * 1e6,
    latency:percentile(99) / 1e6, e.connect + e.read + e.write + e.status))
end
