// Adds cheap edges to a matching, in a few passes: what is left to do when a solve has been stopped.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "relax/pairing/graph.hpp"

namespace matchbound::pairing {

// In each pass every exposed vertex names its best edge to another, and those edges are taken, best first, if they
// still can be. An edge is the better the more it saves on leaving its ends out, and one that saves nothing is not
// taken.
inline std::vector<Index> extend_greedily(const Instance& instance, std::vector<Index> matched) {
  constexpr int kPasses = 8;
  std::vector<bool> is_matched(instance.vertices());
  const auto cover = [&](Index edge) { is_matched[instance.u[edge]] = is_matched[instance.v[edge]] = true; };
  const auto is_blocked = [&](Index edge) { return is_matched[instance.u[edge]] || is_matched[instance.v[edge]]; };
  const auto loss = [&](Index edge) {
    return instance.doubled_cost<Wide>(edge) - instance.cap<Wide>(instance.u[edge]) -
           instance.cap<Wide>(instance.v[edge]);
  };
  std::ranges::for_each(matched, cover);
  std::vector<Index> open;
  for (Index edge = 0; edge < instance.edges(); ++edge) {
    if (!is_blocked(edge) && loss(edge) < 0) open.push_back(edge);
  }
  for (int pass = 0; pass < kPasses && !open.empty(); ++pass) {
    std::vector<std::pair<Wide, Index>> best(instance.vertices(), {0, kNone});
    for (const Index edge : open) {
      const std::pair offer(loss(edge), edge);
      for (const Index end : {instance.u[edge], instance.v[edge]}) best[end] = std::min(best[end], offer);
    }
    std::erase(best, std::pair<Wide, Index>(0, kNone));
    std::ranges::sort(best);
    for (const auto& [_, edge] : best) {
      if (!is_blocked(edge)) cover(edge), matched.push_back(edge);
    }
    std::erase_if(open, is_blocked);
  }
  // Under ties the passes can all name the same few vertices, so the rest are taken as they come.
  for (const Index edge : open) {
    if (!is_blocked(edge)) cover(edge), matched.push_back(edge);
  }
  return matched;
}

}  // namespace matchbound::pairing
