// Partitions of a subset of up to 15 places, and tables of the cheapest forest for each.
//
// A partition has four bits for each place: 0 if it is not in the subset, and otherwise one more than the first place
// of its block. So equal partitions are equal numbers.
#pragma once

#include <array>
#include <bit>

#include "common/counting_sort.hpp"
#include "common/hash_index.hpp"
#include "relax/steiner/elimination.hpp"

namespace matchbound::steiner {

using Partition = std::uint64_t;

inline constexpr Partition kEachPlace = 0x1111111111111111, kSingletons = 0x0fedcba987654321;

inline int block_at(Partition partition, int place) {
  return static_cast<int>(partition >> (4 * place) & 15);
}

// The lowest bit of each place that is in the subset.
inline Partition subset_of(Partition partition) {
  partition |= partition >> 2;
  return (partition | partition >> 1) & kEachPlace;
}

inline Partition members_of(Partition partition, int block) {
  return subset_of(partition ^ (kEachPlace * block)) ^ kEachPlace;
}

// Both places must be in the subset.
inline Partition unite_places(Partition partition, int one, int other) {
  const int first = block_at(partition, one), second = block_at(partition, other);
  return partition ^ (members_of(partition, std::max(first, second)) * (first ^ second));
}

struct State {
  Partition partition;
  Weight cost;
  Index left, right;  // the forests that it is the union of
};

// Keeps the cheapest state of each partition.
class StateSet {
 public:
  std::vector<State> states;

  void clear(std::size_t expected) { states.clear(), position_.clear(expected); }

  void offer(const State& state) {
    Index& at = position_[state.partition];
    if (at == kNone) {
      at = count_of(states), states.push_back(state);
    } else if (state.cost < states[at].cost) {
      states[at] = state;
    }
  }

 private:
  HashIndex position_;
};

// Brings together the states that hold the same ones among some places.
class StateGroups {
 public:
  Index size() const { return count_of(start_) - 1; }

  void sort(std::vector<State>& states, Partition places, Poll& poll) {
    group_of_.clear(), keys_.clear();
    Index groups = 0;
    for (const State& state : states) {
      Index& group = group_of_[subset_of(state.partition) & places];
      keys_.push_back(group == kNone ? group = groups++ : group);
      poll.spend(6);
    }
    Groups sorted = counting_sort(std::span<const Index>(keys_), groups);
    start_ = std::move(sorted.start);
    spare_.clear();
    for (const Index at : sorted.order) spare_.push_back(states[at]);
    states.swap(spare_);
  }

  std::span<State> at(Index group, std::vector<State>& states) const {
    return std::span(states).subspan(start_[group], start_[group + 1] - start_[group]);
  }

  std::span<State> holding(Partition subset, std::vector<State>& states) {
    const Index group = group_of_[subset];
    return group == kNone ? std::span<State>() : at(group, states);
  }

 private:
  HashIndex group_of_;
  std::vector<Index> keys_, start_;
  std::vector<State> spare_;
};

// Drops the states that cheaper ones represent (Bodlaender, Cygan, Kratsch and Nederlof, 2015).
//
// Write a partition as a row with a bit for each cut of its subset, set if no block is split. Two partitions together
// connect the subset just if their rows share an odd number of bits. So if a row is a sum of cheaper ones, then
// whatever completes it completes one of those.
class Representatives {
 public:
  void keep(std::vector<State>& states, Poll& poll) {
    if (count_of(states) < kFewStates) return;
    groups_.sort(states, kEachPlace, poll);
    auto kept = states.begin();
    for (Index group = 0; group < groups_.size(); ++group) {
      const std::span<State> alike = groups_.at(group, states);
      const Partition subset = subset_of(alike[0].partition);
      const int places = std::popcount(subset);
      const bool is_worth_it = places >= 4 && alike.size() > 4;
      if (is_worth_it) {
        std::ranges::sort(alike, {}, [](const State& state) { return std::pair(state.cost, state.partition); });
        start_basis(places);
      }
      for (const State& state : alike) {
        if (!is_worth_it || extends_basis(state.partition, subset, poll)) *kept++ = state;
      }
    }
    states.erase(kept, states.end());
  }

 private:
  static constexpr Index kFewStates = 30;

  void start_basis(int places) {
    words_ = std::max(1, (1 << (places - 1)) / 64);
    rows_.clear();
    row_of_.assign(std::size_t{1} << (places - 1), kNone);
  }

  bool extends_basis(Partition partition, Partition subset, Poll& poll) {
    if (rows_.size() == row_of_.size() * words_) return false;
    std::array<unsigned, kMaxBag + 1> by_block{};
    for (unsigned bit = 1; subset; subset &= subset - 1, bit *= 2) {
      by_block[block_at(partition, std::countr_zero(subset) / 4)] |= bit;
    }
    int blocks = 0;
    for (const unsigned members : by_block) {
      if (members && !(members & 1)) by_block[blocks++] = members >> 1;  // The first place stays on its side.
    }
    const Index own = count_of(rows_);
    rows_.resize(own + words_);
    std::uint64_t* const row = rows_.data() + own;
    row[0] = 1;
    for (unsigned step = 1, cut = 0; step < 1u << blocks; ++step) {
      cut ^= by_block[std::countr_zero(step)];
      row[cut / 64] |= std::uint64_t{1} << (cut % 64);
    }
    std::int64_t steps = 40 + (1 << blocks) + words_;
    for (Index word = words_ - 1; word >= 0; --word) {
      while (row[word]) {
        Index& pivot = row_of_[64 * word + 63 - std::countl_zero(row[word])];
        if (pivot == kNone) return pivot = own, poll.spend(steps), true;
        const std::uint64_t* const other = rows_.data() + pivot;
        for (Index at = 0; at <= word; ++at) row[at] ^= other[at];
        steps += 3 + word / 4;
      }
    }
    rows_.resize(own);
    poll.spend(steps);
    return false;
  }

  StateGroups groups_;
  Index words_ = 0;
  std::vector<std::uint64_t> rows_;
  std::vector<Index> row_of_;  // by highest bit: where the row begins
};

}  // namespace matchbound::steiner
