-- Loops: how many points of an n by n grid seem to be in the Mandelbrot set.
function stays(cx, cy)
  local x = 0
  local y = 0
  local turns = 0
  while turns < 100 do
    if 4 < x * x + y * y then return nil end
    local next = x * x - y * y + cx
    y = 2 * x * y + cy
    x = next
    turns = turns + 1
  end
  return true
end

function main(n)
  local count = 0
  local row = 0
  while row < n do
    local column = 0
    while column < n do
      if stays(2 * column / n - 1.5, 2 * row / n - 1) then count = count + 1 end
      column = column + 1
    end
    row = row + 1
  end
  return count
end
