// The cheapest pairing: first the fractional one, and then the whole one, each on a working set of edges.
//
// After each solve all the edges are priced. Those of least slack join the working set, and where one has a negative
// slack, a dual is lowered and its vertex exposed. Each round takes more edges, so there are O(log n) rounds.
#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

#include "relax/pairing/pricing.hpp"
#include "relax/pairing/trees.hpp"

namespace matchbound::pairing {

template <class Cost>
class Sifting {
 public:
  // Each vertex first brings `width` edges to the working set.
  Sifting(const Instance& instance, Index width)
      : instance_(instance),
        adjacency_(instance.vertices()),
        blossoms_(instance_, adjacency_),
        trees_(instance.vertices(), adjacency_, blossoms_),
        is_working_(instance.edges()),
        width_(width) {}
  Sifting(const Sifting&) = delete;

  // Begins with a matching, which is allowed only if all costs are 0.
  void start_from(std::span<const Index> edges) {
    for (const Index edge : edges) {
      take(edge);
      blossoms_.match({instance_.u[edge], instance_.v[edge], edge});
    }
  }

  // Call it once. Wherever it is stopped, there are a matching and duals to read.
  Ending solve(std::int64_t steps, Poll& poll) {
    const Cost horizon = set_first_duals();
    take_least_slacks(poll);
    list_new_edges();
    match_greedily();
    const Ending fractional = solve_in_rounds(true, horizon, steps, poll);
    return fractional == Ending::kOutOfSteps ? fractional : solve_in_rounds(false, horizon, steps, poll);
  }

  // If the solve is stuck, the even tops are odd sets with edges only to the odd tops, which are fewer, and are single
  // vertices. This gives each vertex of such a set the set's leader, and each other vertex kNone.
  std::vector<Index> odd_set_of() const {
    std::vector<Index> sets(instance_.vertices(), kNone);
    for (Index vertex = 0; vertex < instance_.vertices(); ++vertex) {
      if (blossoms_.sign_at(vertex) > 0) sets[vertex] = blossoms_.leader(vertex);
    }
    return sets;
  }

  Duals<Cost> duals() const { return blossoms_.duals(); }

  // This removes the trees, and with them the odd sets.
  std::vector<Index> take_matching() {
    trees_.clear();
    return blossoms_.matched_edges();
  }

 private:
  // A round in which so many have gone before takes every edge.
  static constexpr int kMostRounds = 40;

  // Gives each vertex half of its cheapest edge, and returns more than the spread of the edges' costs.
  Cost set_first_duals() {
    std::vector<Cost> least(instance_.vertices(), kInfinite<Cost>);
    Cost lowest = kInfinite<Cost>, highest = -kInfinite<Cost>;
    for (Index edge = 0; edge < instance_.edges(); ++edge) {
      const Cost half = instance_.cost[edge];
      least[instance_.u[edge]] = std::min(least[instance_.u[edge]], half);
      least[instance_.v[edge]] = std::min(least[instance_.v[edge]], half);
      lowest = std::min(lowest, half), highest = std::max(highest, half);
    }
    for (Index vertex = 0; vertex < instance_.vertices(); ++vertex) {
      const Cost dual = std::min(least[vertex], instance_.template cap<Cost>(vertex));
      if (dual < kInfinite<Cost>) blossoms_.shift(vertex, dual);
    }
    return lowest > highest ? 1 : 2 * (highest - lowest) + 1;
  }

  // Raises each exposed vertex's dual as far as it goes, and matches it if that makes an edge to another one tight.
  void match_greedily() {
    for (Index vertex = 0; vertex < instance_.vertices(); ++vertex) {
      if (blossoms_.mate(vertex).inner != kNone) continue;
      const bool is_optional = instance_.is_optional[vertex];
      Cost least = is_optional ? blossoms_.room(vertex) : kInfinite<Cost>;
      Link best{.inner = is_optional ? vertex : kNone};
      for (const auto& arc : adjacency_.of(vertex)) {
        const Cost slack = arc.cost - blossoms_.dual(vertex) - blossoms_.dual(arc.head);
        if (slack < least) least = slack, best = {};
        if (slack == least && best.inner == kNone && blossoms_.mate(arc.head).outer == kNone) {
          best = {vertex, arc.head, arc.edge};
        }
      }
      if (least < kInfinite<Cost>) blossoms_.shift(vertex, least);
      blossoms_.mate(vertex) = best;
      if (best.outer != kNone) blossoms_.match(best);
    }
  }

  // Trees that find nothing by the time `horizon` probably lack edges. Growing them on, perhaps to a very high cap,
  // would give duals that say little about the other edges.
  Ending solve_in_rounds(bool is_fractional, Cost horizon, std::int64_t steps, Poll& poll) {
    while (true) {
      trees_.clear();
      for (const Index edge : violated_) repair(edge);
      violated_.clear();
      if (listed_ < working_.size()) list_new_edges();
      trees_.plant(is_fractional);
      poll.spend(instance_.vertices() + std::ssize(working_));
      Ending ending = trees_.grow(horizon, steps, poll);
      if (ending == Ending::kStuck) {
        if (take_ways_out(poll)) continue;
        ending = trees_.grow(kInfinite<Cost>, steps, poll);
        if (ending == Ending::kStuck && take_ways_out(poll)) continue;
      }
      if (ending != Ending::kMatched) return ending;
      take_least_slacks(poll);
      if (violated_.empty()) return ending;
    }
  }

  // An edge that costs as much as leaving both its ends out never has a negative slack.
  void take_least_slacks(Poll& poll) {
    take_best(poll, [&](Index u, Index v, Index edge) {
      return instance_.template doubled_cost<Cost>(edge) <
             instance_.template cap<Cost>(u) + instance_.template cap<Cost>(v);
    });
  }

  // Takes edges over which a tree could grow, and says whether there are any.
  bool take_ways_out(Poll& poll) {
    const std::size_t before = working_.size();
    take_best(poll, [&](Index u, Index v, Index edge) {
      return blossoms_.sign_at(u) > 0 && blossoms_.sign_at(v) >= 0 && blossoms_.leader(u) != blossoms_.leader(v) &&
             !is_working_[edge];
    });
    return working_.size() > before;
  }

  template <class IsWanted>
  void take_best(Poll& poll, IsWanted&& is_wanted) {
    if (count_of(working_) == instance_.edges()) return;
    const Duals<Cost> now = duals();
    // Choosing is not worth its time if it would leave out less than about half of the edges.
    if (std::int64_t{width_} * instance_.vertices() >= instance_.edges() || ++rounds_ > kMostRounds) {
      const SharedDuals<Cost> shared(now, instance_.vertices());
      for (Index edge = 0; edge < instance_.edges(); ++edge) {
        const Index u = instance_.u[edge], v = instance_.v[edge];
        const Cost apart = instance_.template doubled_cost<Cost>(edge) - now.value[u] - now.value[v];
        if (take(edge) && apart < 0 && apart + shared.exactly(u, v) < 0) violated_.push_back(edge);
      }
      return;
    }
    for (const auto& priced : least_slacks(instance_, now, width_, is_wanted, poll)) {
      if (take(priced.edge) && priced.slack < 0) violated_.push_back(priced.edge);
    }
    if (rounds_ > 2) width_ += (width_ + 3) / 4;
  }

  // Whether the edge is new.
  bool take(Index edge) {
    if (is_working_[edge]) return false;
    is_working_[edge] = true;
    working_.push_back(edge);
    return true;
  }

  void list_new_edges() {
    for (const Index edge : std::span(working_).subspan(listed_)) {
      blossoms_.join_rim(instance_.u[edge]);
      blossoms_.join_rim(instance_.v[edge]);
    }
    adjacency_.assign(instance_, working_);
    listed_ = working_.size();
  }

  // Lowers duals until the edge has no negative slack. It prefers an end in no blossom, and then an exposed one.
  void repair(Index edge) {
    Index u = instance_.u[edge], v = instance_.v[edge];
    const auto slack = [&] {
      return instance_.template doubled_cost<Cost>(edge) - blossoms_.dual(u) - blossoms_.dual(v);
    };
    const auto harm = [&](Index vertex) {
      return blossoms_.top(vertex) != vertex ? 2 : blossoms_.mate(vertex).inner != kNone;
    };
    if (harm(v) < harm(u) || (harm(v) == harm(u) && blossoms_.dual(v) > blossoms_.dual(u))) std::swap(u, v);
    while (slack() < 0 && blossoms_.top(u) != u) blossoms_.peel(u);
    if (slack() >= 0) return;
    blossoms_.unmatch(u);
    blossoms_.shift(u, slack());
  }

  const Instance instance_;
  Adjacency<Cost> adjacency_;
  Blossoms<Cost> blossoms_;
  AlternatingTrees<Cost> trees_;
  std::vector<bool> is_working_;
  std::vector<Index> working_, violated_;
  std::size_t listed_ = 0;  // So many of the working edges are in the adjacency.
  Index width_;
  int rounds_ = 0;
};

}  // namespace matchbound::pairing
