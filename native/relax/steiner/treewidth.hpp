// The lightest tree that holds a root, by dynamic programming along an elimination.
//
// A vertex's *bag* is itself and its later neighbours. Its table has the forests on all that was eliminated into it,
// by which of those neighbours they hold and which of them they connect. Every part of such a forest holds one.
#pragma once

#include "relax/steiner/partitions.hpp"

namespace matchbound::steiner {

class TreewidthProgram {
 public:
  TreewidthProgram(const Network& network, const Elimination& elimination)
      : network_(network), elimination_(elimination), place_(network.size(), kNone), waiting_(network.size()) {}

  // Nothing if the memory is too much, or if the work is on course to be.
  std::optional<Subtree> run(std::int64_t max_work, Poll& poll) {
    const std::int64_t begun = poll.spent();
    double states = 0;
    const Index root = elimination_.order.back();
    for (const Index vertex : elimination_.order) {
      const std::vector<Index>& later = elimination_.later[vertex];
      states += states_in_bag(network_, later);
      const double share = std::min(1.0, kGrace + states / (elimination_.states + 1));
      max_work_ = begun + static_cast<std::int64_t>(share * static_cast<double>(max_work));
      place_[vertex] = 0;
      for (Index at = 0; at < count_of(later); ++at) place_[later[at]] = at + 1;
      if (!fill_bag(vertex, vertex == root, poll)) return std::nullopt;
      place_[vertex] = kNone;
      if (vertex == root) break;
      forget_first(network_.vertices[vertex].prize, poll);
      // What has no later neighbour is cut off from the root, and hands it only the prizes that are lost.
      waiting_[later.empty() ? root : later[0]].push_back({vertex, states_});
    }
    return states_.empty() ? Subtree{} : tree_of(states_[0], root);
  }

 private:
  static constexpr Index kMaxStates = 1 << 21, kMaxUnions = 1 << 25;
  static constexpr std::size_t kCachedStates = 20'000;
  static constexpr double kGrace = 0.1;  // the share of the work by which it may fall behind

  struct Table {
    Index vertex;
    std::vector<State> states;  // on the places of its later neighbours
  };

  bool fill_bag(Index vertex, bool is_root, Poll& poll) {
    places_ = 1;
    states_.assign(1, {1, 0, kNone, kNone});
    if (!is_root && !network_.vertices[vertex].is_terminal) states_.push_back({0, 0, kNone, kNone});
    std::vector<Table> tables = std::move(waiting_[vertex]);
    std::ranges::stable_sort(tables, {}, [](const Table& table) { return table.states.size(); });
    std::size_t represented = 0;
    for (Table& table : tables) {
      if (states_.size() > 2 * represented) representatives_.keep(states_, poll), represented = states_.size();
      if (!join(table.states, move_to_bag(table), poll)) return false;
    }
    for (const Link& link : network_.at(vertex)) {
      if (place_[link.other] != kNone && !offer_edge(link, poll)) return false;
    }
    return true;
  }

  // Renames its places to those of the present bag, and returns them.
  Partition move_to_bag(Table& table) const {
    const std::vector<Index>& later = elimination_.later[table.vertex];
    std::array<Partition, kMaxBag + 1> renamed{};
    Partition places = 0;
    for (Index at = 0; at < count_of(later); ++at) {
      renamed[at + 1] = place_[later[at]] + 1, places |= Partition{1} << (4 * place_[later[at]]);
    }
    for (State& state : table.states) {
      const Partition old = std::exchange(state.partition, 0);
      for (Index at = 0; at < count_of(later); ++at) {
        state.partition |= renamed[block_at(old, at)] << (4 * (renamed[at + 1] - 1));
      }
    }
    return places;
  }

  bool join(std::vector<State>& others, Partition places, Poll& poll) {
    const Partition common = places_ & places;
    groups_.sort(states_, common, poll);
    std::int64_t pairs = 0;
    for (const State& other : others) pairs += count_of(groups_.holding(subset_of(other.partition) & common, states_));
    // The table of a large join is not in the cache.
    const Index steps = std::popcount(places) + (states_.size() + others.size() > kCachedStates ? 20 : 4);
    if (pairs > (max_work_ - poll.spent()) / steps) return false;
    next_.clear(states_.size() + others.size());
    for (const State& other : others) {
      const Partition subset = subset_of(other.partition), added = (subset & ~common) * 15 & kSingletons;
      const Partition followers = subset_of(other.partition ^ kSingletons) & subset;
      const std::span<const State> matching = groups_.holding(subset & common, states_);
      for (const State& state : matching) {
        Partition partition = state.partition | added;
        for (Partition rest = followers; rest; rest &= rest - 1) {
          const int place = std::countr_zero(rest) / 4;
          partition = unite_places(partition, place, block_at(other.partition, place) - 1);
        }
        next_.offer({partition, state.cost + other.cost, state.left, other.left});
      }
      poll.spend(20 + std::int64_t{count_of(matching)} * steps);
      if (is_exhausted(poll)) return false;
    }
    places_ |= places;
    adopt_next();
    return true;
  }

  // The edge leads from the bag's own vertex to a later one.
  bool offer_edge(const Link& link, Poll& poll) {
    const int place = place_[link.other];
    const Partition bit = Partition{1} << (4 * place), alone = places_ & bit ? 0 : bit * (place + 1);
    next_.clear((alone ? 3 : 1) * states_.size());
    for (const State& state : states_) {
      if (alone && !network_.vertices[link.other].is_terminal) next_.offer(state);
      const Partition with = state.partition | alone;
      next_.offer({with, state.cost, state.left, kNone});
      if (block_at(with, 0) && block_at(with, place) > 1) {
        next_.offer({unite_places(with, 0, place), state.cost + link.cost, state.left, as_forest(link.edge)});
      }
      poll.spend(states_.size() > kCachedStates ? 80 : 20);
    }
    places_ |= bit;
    adopt_next();
    return !is_exhausted(poll);
  }

  void forget_first(Weight prize, Poll& poll) {
    next_.clear(states_.size());
    for (State state : states_) {
      const bool is_in = block_at(state.partition, 0);
      Partition rest = state.partition >> 4;
      const Partition orphans = members_of(rest, 1);
      if (is_in && !orphans) continue;
      rest -= subset_of(rest);
      if (orphans) rest += orphans * (std::countr_zero(orphans) / 4 + 1);
      next_.offer({rest, state.cost + (is_in ? 0 : prize), state.left, kNone});
      poll.spend(states_.size() > kCachedStates ? 30 : 10);
    }
    adopt_next();
    representatives_.keep(states_, poll);
  }

  bool is_exhausted(const Poll& poll) const {
    return poll.spent() > max_work_ || count_of(next_.states) > kMaxStates || count_of(unions_) > kMaxUnions;
  }

  // A forest is kNone if it is empty, below that if it is one edge, and otherwise a position in `unions_`. The
  // function is its own inverse.
  static Index as_forest(Index edge) { return -2 - edge; }

  // Afterwards each state's forest is its `left` alone.
  void adopt_next() {
    states_.swap(next_.states);
    for (State& state : states_) {
      const Index right = std::exchange(state.right, kNone);
      if (right == kNone) continue;
      if (state.left != kNone) unions_.push_back({state.left, right});
      state.left = state.left == kNone ? right : count_of(unions_) - 1;
    }
  }

  Subtree tree_of(const State& state, Index root) const {
    Subtree tree{{root}, {}, network_.offset + state.cost};
    for (std::vector<Index> forests{state.left}; !forests.empty();) {
      const Index forest = forests.back();
      forests.pop_back();
      if (forest >= 0) forests.insert(forests.end(), {unions_[forest].first, unions_[forest].second});
      if (forest < kNone) tree.edges.push_back(as_forest(forest));
    }
    for (const Index edge : tree.edges) {
      tree.vertices.insert(tree.vertices.end(), {network_.edges[edge].u, network_.edges[edge].v});
    }
    return tree;
  }

  const Network& network_;
  const Elimination& elimination_;
  std::int64_t max_work_ = 0;
  std::vector<Index> place_;  // in the present bag; kNone once eliminated
  std::vector<std::vector<Table>> waiting_;
  std::vector<State> states_;
  Partition places_ = 0;  // those that `states_` speaks of
  StateSet next_;
  StateGroups groups_;
  Representatives representatives_;
  std::vector<std::pair<Index, Index>> unions_;
};

}  // namespace matchbound::steiner
