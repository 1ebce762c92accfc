// A tree decomposition, as an order in which to eliminate the vertices. Eliminating one joins all its neighbours.
#pragma once

#include <optional>

#include "relax/steiner/network.hpp"

namespace matchbound::steiner {

inline constexpr Index kMaxBag = 15;

// A guess. A terminal doubles the partitions that are worth keeping, and another vertex may also be left out. The
// factors are a little above 2 and 3, for the joins.
inline double states_in_bag(const Network& network, std::span<const Index> later) {
  double states = 3;
  for (const Index other : later) states *= network.vertices[other].is_terminal ? 2.3 : 3.5;
  return states;
}

struct Elimination {
  std::vector<Index> order;               // the root comes last
  std::vector<std::vector<Index>> later;  // by vertex: its neighbours when it goes, in the order in which they go
  double states = 0;                      // a guess at how many a dynamic program will meet
};

// Always eliminates a vertex that adds the fewest edges. The seed breaks ties.
class MinimumFill {
 public:
  MinimumFill(const Network& network, std::uint64_t seed)
      : network_(network), seed_(seed), neighbours_(network.size()), mark_(network.size()), key_(network.size()) {}

  Index left_over = 0;  // how many vertices were left when all their bags were too large

  // Nothing if a bag would be too large, the states too many, or the work too much.
  std::optional<Elimination> run(Index root, double max_states, std::int64_t max_work, Poll& poll) {
    const Index n = network_.size();
    for (Index vertex = 0; vertex < n; ++vertex) {
      for (const Link& link : network_.at(vertex)) neighbours_[vertex].push_back(link.other);
      poll.spend(network_.degree(vertex) + 20);
    }
    root_ = root;
    for (Index vertex = 0; vertex < n; ++vertex) rank(vertex, poll);
    Elimination found;
    while (!heap_.empty()) {
      const auto [key, vertex] = heap_.top();
      heap_.pop();
      if (key != key_[vertex]) continue;
      found.states += states_in_bag(network_, neighbours_[vertex]);
      if (found.states > max_states || poll.spent() > max_work) return std::nullopt;
      found.order.push_back(vertex);
      eliminate(vertex, poll);
    }
    found.order.push_back(root);
    left_over = n - count_of(found.order);
    if (left_over) return std::nullopt;
    std::vector<Index> position(n);
    for (Index at = 0; at < n; ++at) position[found.order[at]] = at;
    for (auto& later : neighbours_) std::ranges::sort(later, {}, [&](Index vertex) { return position[vertex]; });
    found.later = std::move(neighbours_);
    return found;
  }

 private:
  static constexpr Weight kGone = -1, kFillUnit = Weight{1} << 24;

  void mark_neighbours(Index vertex) {
    ++stamp_;
    for (const Index other : neighbours_[vertex]) mark_[other] = stamp_;
  }

  void rank(Index vertex, Poll& poll) {
    const Weight degree = count_of(neighbours_[vertex]);
    key_[vertex] = kGone;
    if (vertex == root_ || degree >= kMaxBag) return;
    Weight missing = degree * (degree - 1);
    mark_neighbours(vertex);
    for (const Index other : neighbours_[vertex]) {
      for (const Index third : neighbours_[other]) missing -= mark_[third] == stamp_;
      poll.spend(count_of(neighbours_[other]) + 4);
    }
    key_[vertex] = (missing / 2) * kFillUnit + (degree << 19) + static_cast<Weight>(mix(seed_ + vertex) >> 44);
    heap_.push({key_[vertex], vertex});
  }

  void eliminate(Index vertex, Poll& poll) {
    key_[vertex] = kGone;
    const std::vector<Index>& clique = neighbours_[vertex];
    for (const Index one : clique) std::erase(neighbours_[one], vertex);
    for (const Index one : clique) {
      mark_neighbours(one);
      for (const Index other : clique) {
        if (other <= one || mark_[other] == stamp_) continue;
        for (const Index common : neighbours_[other]) {
          if (mark_[common] == stamp_ && key_[common] != kGone) heap_.push({key_[common] -= kFillUnit, common});
        }
        neighbours_[one].push_back(other), neighbours_[other].push_back(one);
        poll.spend(count_of(neighbours_[other]) + 20);
      }
      poll.spend(count_of(neighbours_[one]) + 10);
    }
    for (const Index one : clique) rank(one, poll);
  }

  const Network& network_;
  std::uint64_t seed_;
  Index root_ = kNone;
  std::vector<std::vector<Index>> neighbours_;
  std::vector<std::int64_t> mark_;
  std::int64_t stamp_ = 0;
  std::vector<Weight> key_;
  Heap heap_;
};

// The best of a few orders, if a dynamic program along it looks to take no more than this work.
inline std::optional<Elimination> choose_elimination(const Network& network, std::int64_t max_work, std::uint64_t seed,
                                                     Poll& poll) {
  constexpr Index kStepsPerState = 12, kMaxOrders = 30, kMaxFailures = 3, kFarFromDone = 5 * kMaxBag,
                  kMaxEdgesPerVertex = 6;
  if (network.size() > kMaxBag && count_of(network.edges) / network.size() >= kMaxEdgesPerVertex) return std::nullopt;
  double max_states = static_cast<double>(max_work) / kStepsPerState;
  std::optional<Elimination> best;
  // Another order is worth a try while the tries cost little beside the program.
  for (Index tries = 0; tries < (best ? kMaxOrders : kMaxFailures) && static_cast<double>(poll.spent()) <= max_states;
       ++tries) {
    MinimumFill search(network, mix(seed + tries));
    if (auto found = search.run(network.richest(), max_states, max_work, poll)) {
      max_states = found->states, best = std::move(found);
    }
    if (search.left_over > kFarFromDone) break;
  }
  return best;
}

}  // namespace matchbound::steiner
