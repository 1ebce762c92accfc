// The containers and the random draws of the local search.
#pragma once

#include <cmath>
#include <vector>

#include "common/numbers.hpp"

namespace matchbound::compact {

// A set of numbers below some limit, in no order. Every operation takes constant time.
class IndexSet {
 public:
  explicit IndexSet(Index limit = 0) : place_(limit, kNone) {}

  const std::vector<Index>& members() const { return members_; }
  bool empty() const { return members_.empty(); }
  Index size() const { return count_of(members_); }
  bool contains(Index number) const { return place_[number] != kNone; }

  void set(Index number, bool is_member) {
    if (contains(number) == is_member) return;
    if (is_member) {
      place_[number] = size();
      members_.push_back(number);
    } else {
      const Index last = members_.back();
      members_[place_[number]] = last;
      place_[last] = place_[number];
      place_[number] = kNone;
      members_.pop_back();
    }
  }

  void clear() {
    for (const Index number : members_) place_[number] = kNone;
    members_.clear();
  }

 private:
  std::vector<Index> members_, place_;
};

// Disjoint lists of numbers, in no order.
class Partition {
 public:
  Partition(Index lists, Index numbers) : lists_(lists), place_(numbers) {}

  const std::vector<Index>& operator[](Index list) const { return lists_[list]; }

  void add(Index list, Index number) {
    place_[number] = count_of(lists_[list]);
    lists_[list].push_back(number);
  }

  void remove(Index list, Index number) {
    std::vector<Index>& own = lists_[list];
    const Index last = own.back();
    own[place_[number]] = last;
    place_[last] = place_[number];
    own.pop_back();
  }

 private:
  std::vector<std::vector<Index>> lists_;
  std::vector<Index> place_;
};

// Random draws that need no division, and are the same on every platform.
class Dice {
 public:
  explicit Dice(std::uint64_t seed) : state_(seed) {}

  Index below(Index count) { return static_cast<Index>((draw() >> 32) * count >> 32); }
  double uniform() { return static_cast<double>(draw() >> 11) * 0x1p-53; }
  bool chance(double probability) { return uniform() < probability; }

  template <class List>
  auto any_of(const List& list) {
    return list[below(count_of(list))];
  }

  // Returns about -ln(u) for a uniform u. The logarithm is interpolated between the powers of two.
  double exponential() {
    int exponent = 0;
    const double fraction = std::frexp(uniform() + 0x1p-54, &exponent);
    return 0.693 * (2 - 2 * fraction - exponent);
  }

 private:
  std::uint64_t draw() { return mix(state_ += 0x9e3779b97f4a7c15); }

  std::uint64_t state_;
};

}  // namespace matchbound::compact
