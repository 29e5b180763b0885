-- Tables: how many primes there are up to n.
-- Its time goes to the hash table and not to interpreting, so staging gains little.
function cross_out(composite, prime, n)
  local multiple = prime * prime
  while multiple <= n do
    composite[multiple] = true
    multiple = multiple + prime
  end
end

function main(n)
  local composite = {}
  local count = 0
  local candidate = 2
  while candidate <= n do
    if composite[candidate] == nil then
      count = count + 1
      cross_out(composite, candidate, n)
    end
    candidate = candidate + 1
  end
  return count
end
