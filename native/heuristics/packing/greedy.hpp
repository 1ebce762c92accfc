// A packing in one pass over an order of the sets.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "relax/packing/conflicts.hpp"

namespace matchbound {

// Returns, in rising order, the sets of `order` that meet none of those taken before them.
inline std::vector<Index> fill_packing(Conflicts& conflicts, std::span<const Index> order, Poll& poll) {
  std::vector<bool> is_blocked(conflicts.sets());
  std::vector<Index> chosen;
  for (const Index set : order) {
    if (is_blocked[set]) continue;
    chosen.push_back(set);
    is_blocked[set] = true;
    conflicts.for_each_rival(set, poll, [&](Index rival) { is_blocked[rival] = true; });
  }
  std::ranges::sort(chosen);
  return chosen;
}

}  // namespace matchbound
