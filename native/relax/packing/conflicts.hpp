// Which sets share an element. The conflict graph is never stored: it can be quadratic in the input.
#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

#include "common/numbers.hpp"
#include "common/poll.hpp"

namespace matchbound {

class Conflicts {
 public:
  // Set s has the elements from start[s] up to start[s + 1].
  Conflicts(std::vector<Index> start, std::vector<Index> element, Index elements)
      : start_(std::move(start)),
        element_(std::move(element)),
        owner_start_(elements + 2),
        owners_(element_.size()),
        seen_(sets()) {
    for (const Index member : element_) ++owner_start_[member + 2];
    std::partial_sum(owner_start_.begin(), owner_start_.end(), owner_start_.begin());
    for (Index set = 0; set < sets(); ++set) {
      for (Index k = start_[set]; k < start_[set + 1]; ++k) owners_[owner_start_[element_[k] + 1]++] = set;
    }
  }

  Index sets() const { return count_of(start_) - 1; }

  // Calls `visit` once for each other set that meets `set`. `visit` must not call this again.
  template <class Visit>
  void for_each_rival(Index set, Poll& poll, Visit&& visit) {
    seen_[set] = ++search_;
    std::int64_t work = 1;
    for (Index k = start_[set]; k < start_[set + 1]; ++k) {
      for (Index at = owner_start_[element_[k]]; at < owner_start_[element_[k] + 1]; ++at, ++work) {
        if (std::exchange(seen_[owners_[at]], search_) != search_) visit(owners_[at]);
      }
    }
    poll.spend(work);
  }

  // Drops from `candidates` those that do not meet `set`.
  void keep_rivals(Index set, std::vector<Index>& candidates, Poll& poll) {
    for_each_rival(set, poll, [](Index) {});
    std::erase_if(candidates, [&](Index other) { return other == set || seen_[other] != search_; });
  }

 private:
  std::vector<Index> start_, element_, owner_start_, owners_;
  std::vector<std::int64_t> seen_;
  std::int64_t search_ = 0;
};

// For each of `sets`, how many of the others it meets.
inline std::vector<Index> crowding(Conflicts& conflicts, std::span<const Index> sets, Poll& poll) {
  std::vector<std::uint8_t> listed(conflicts.sets());
  for (const Index set : sets) listed[set] = 1;
  std::vector<Index> rivals(sets.size());
  for (std::size_t k = 0; k < sets.size(); ++k) {
    conflicts.for_each_rival(sets[k], poll, [&](Index rival) { rivals[k] += listed[rival]; });
  }
  return rivals;
}

// Maximal cliques whose `value`s add up to more than 1, as (start, members). Each grows greedily from a
// used set that no earlier clique of this call holds.
inline std::pair<std::vector<Index>, std::vector<Index>> violated_cliques(Conflicts& conflicts,
                                                                          std::span<const double> value, Poll& poll) {
  constexpr double kTiny = 1e-6, kViolation = 0.02;
  std::vector<Index> start{0}, members, candidates, clique;
  std::vector<bool> covered(conflicts.sets());
  for (Index seed = 0; seed < conflicts.sets(); ++seed) {
    if (covered[seed] || value[seed] < kTiny) continue;
    candidates.clear();
    conflicts.for_each_rival(seed, poll, [&](Index rival) { candidates.push_back(rival); });
    std::ranges::sort(candidates, {}, [&](Index set) { return std::pair(-value[set], mix(set + seed)); });
    clique.assign(1, seed);
    double total = value[seed];
    while (!candidates.empty() && (total > 1 + kViolation || value[candidates[0]] >= kTiny)) {
      clique.push_back(candidates[0]);
      total += value[clique.back()];
      conflicts.keep_rivals(clique.back(), candidates, poll);
    }
    if (total <= 1 + kViolation) continue;
    for (const Index set : clique) covered[set] = true, members.push_back(set);
    start.push_back(count_of(members));
  }
  return {std::move(start), std::move(members)};
}

}  // namespace matchbound
