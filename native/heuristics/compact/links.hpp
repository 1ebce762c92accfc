// Values on pairs of items that count for each bin that the two share: the weights of clashes, or companions' amounts.
//
// An item with many links has a cell for each bin, which holds the sum of its links to the items there. A move is then
// costed in constant time, and only a move that is made visits the item's links.
#pragma once

#include "relax/compact/model.hpp"

namespace matchbound::compact {

struct Link {
  Index item, pair;
};

template <class Value>
class Links {
 public:
  Links(const Model& model, const ItemPairs& pairs, std::vector<Value> values)
      : pairs_(pairs), value_(std::move(values)) {
    const Index count = count_of(pairs.one);
    if (!count) return;
    // Each item's lower partners come first, so its links rise.
    std::vector<Index> end(pairs.other);
    end.insert(end.end(), pairs.one.begin(), pairs.one.end());
    links_ = Lists<Link>(end, model.items, [&](Index at) {
      return at < count ? Link{pairs.one[at], at} : Link{pairs.other[at - count], at - count};
    });
    slot_.assign(model.items, kNone);
    for (Index item = 0; item < model.items; ++item) {
      const bool has_room = static_cast<std::int64_t>(slots_ + 1) * model.bins <= kMaxCells;
      if (count_of(links_[item]) > kFewLinks && has_room) slot_[item] = slots_++;
    }
    cells_.assign(static_cast<std::size_t>(slots_) * model.bins, Value{});
    if (static_cast<std::int64_t>(model.items) * model.items > std::min(kMaxCells, kCellsPerPair * count)) return;
    pair_at_.assign(static_cast<std::size_t>(model.items) * model.items, kNone);
    for (Index pair = 0; pair < count; ++pair) {
      pair_at_[place(pairs.one[pair], pairs.other[pair])] = pair;
      pair_at_[place(pairs.other[pair], pairs.one[pair])] = pair;
    }
  }

  bool empty() const { return links_.empty(); }
  Index pairs() const { return count_of(value_); }
  Index one(Index pair) const { return pairs_.one[pair]; }
  Index other(Index pair) const { return pairs_.other[pair]; }
  Value value(Index pair) const { return value_[pair]; }
  void set_value(Index pair, Value value) { value_[pair] = value; }
  std::span<const Link> of(Index item) const { return links_[item]; }

  bool has_cells(Index item) const { return slot_[item] != kNone; }
  Value cell(Index item, Index bin) const { return cells_[static_cast<std::size_t>(bin) * slots_ + slot_[item]]; }

  void add_to_cell(Index item, Index bin, Value amount) {
    if (has_cells(item)) cells_[static_cast<std::size_t>(bin) * slots_ + slot_[item]] += amount;
  }

  // Returns the value that links the two items, or 0.
  Value between(Index item, Index partner) const {
    if (!pair_at_.empty()) {
      const Index pair = pair_at_[place(item, partner)];
      return pair == kNone ? Value{} : value_[pair];
    }
    const auto own = of(item);
    const auto found = std::ranges::lower_bound(own, partner, {}, &Link::item);
    return found != own.end() && found->item == partner ? value_[found->pair] : Value{};
  }

 private:
  static constexpr Index kFewLinks = 3;
  static constexpr std::int64_t kMaxCells = 20'000'000, kCellsPerPair = 200;

  std::size_t place(Index item, Index partner) const { return item * slot_.size() + partner; }

  const ItemPairs& pairs_;
  std::vector<Value> value_;
  Lists<Link> links_;
  std::vector<Index> slot_, pair_at_;
  Index slots_ = 0;
  std::vector<Value> cells_;
};

}  // namespace matchbound::compact
