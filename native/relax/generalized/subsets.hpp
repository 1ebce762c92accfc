// Finds the sets that hold no other, among sets that are rows of bits.
#pragma once

#include <algorithm>
#include <bit>
#include <numeric>
#include <span>
#include <vector>

#include "common/numbers.hpp"
#include "common/poll.hpp"

namespace matchbound::generalized {

// Returns their places, rising. Of equal sets it keeps the first.
inline std::vector<Index> minimal_sets(std::span<const std::uint64_t> bits, Index sets, Poll& poll) {
  const std::size_t words = sets ? bits.size() / sets : 0;
  const auto set_at = [&](Index at) { return bits.subspan(at * words, words); };
  std::vector<Index> size(sets), order(sets), kept;
  for (Index at = 0; at < sets; ++at) {
    for (const std::uint64_t word : set_at(at)) size[at] += std::popcount(word);
  }
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Index at) { return size[at]; });
  const auto is_within = [](std::uint64_t inner, std::uint64_t outer) { return !(inner & ~outer); };
  for (const Index at : order) {
    const auto is_held = [&](Index other) { return std::ranges::equal(set_at(other), set_at(at), is_within); };
    if (std::ranges::none_of(kept, is_held)) kept.push_back(at);
    poll.spend(count_of(kept) + static_cast<std::int64_t>(words));
  }
  std::ranges::sort(kept);
  return kept;
}

}  // namespace matchbound::generalized
