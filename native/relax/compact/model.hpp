// An assignment as the user stated it: a rule's weights are stored once, however many bins or items it limits.
//
// An *option* is a way for an item to enter a bin. The listed pairs come first, and then one option for each item,
// which stands for all its unlisted pairs. A *row* is a sum with limits, and a *family* is the rows of one rule.
// reductions/compact/model.py builds all this, and sees to it that no total can overflow.
#pragma once

#include <algorithm>
#include <vector>

#include "common/counting_sort.hpp"

namespace matchbound::compact {

using Amount = std::int64_t;
inline constexpr Amount kNoLimit = Amount{1} << 61;

// A list for each key, in one array.
template <class Entry>
class Lists {
 public:
  Lists() = default;
  // `entry_at(k)` goes into the list `key[k]`. The entries of one list keep their order.
  template <class EntryAt>
  Lists(std::span<const Index> key, Index keys, EntryAt&& entry_at) {
    if (key.empty()) return;
    Groups groups = counting_sort(key, keys);
    start_ = std::move(groups.start);
    entries_.reserve(key.size());
    for (const Index at : groups.order) entries_.push_back(entry_at(at));
  }

  std::span<const Entry> operator[](Index key) const {
    if (entries_.empty()) return {};
    return {entries_.data() + start_[key], entries_.data() + start_[key + 1]};
  }
  std::span<const Entry> all() const { return entries_; }
  bool empty() const { return entries_.empty(); }

 private:
  std::vector<Index> start_;
  std::vector<Entry> entries_;
};

struct Term {
  Index target;  // a family or a row
  Amount weight;
};

enum class Scope : std::int8_t { kBin, kItem, kWhole };

struct Goal {
  enum class Kind { kTotal, kWorstItem, kPeakLoad, kSquaredLoads };

  Kind kind;
  std::vector<Amount> cost;      // by option; empty for a goal on loads
  std::vector<Amount> left_out;  // by item, for each missing place; empty for a goal on loads
  std::vector<Amount> opening;   // by bin; empty if opening costs do not count
  bool has_companions;
  std::vector<Amount> fines;  // by row, if this goal counts the soft rows: the price of a step of excess, or -1

  // A goal that is the greatest of some sums is flat: most moves leave it as it is.
  bool is_bottleneck() const { return kind == Kind::kWorstItem || kind == Kind::kPeakLoad; }
};

// Pairs of items, each listed once, with the lower item first and in rising order.
struct ItemPairs {
  std::vector<Index> one, other;
};

struct PairList {
  std::vector<Index> item, bin;

  PairList joined(const PairList& more) const {
    PairList both = *this;
    both.item.insert(both.item.end(), more.item.begin(), more.item.end());
    both.bin.insert(both.bin.end(), more.bin.begin(), more.bin.end());
    return both;
  }
};

struct Model {
  Index items = 0, bins = 0;

  std::vector<Index> start, bin;      // the listed options of each item, by rising bin
  std::vector<std::uint8_t> allowed;  // by option
  std::vector<Amount> usage;          // by option

  // By item: it takes from `least` to `most` bins, and each below `wanted` is a missing place.
  std::vector<Index> least, wanted, most;
  PairList pinned;  // pairs that must be taken

  std::vector<std::uint8_t> may_close;  // by bin
  Index max_open = 0;

  // By row. The first family is the bins' loads. The rows of a closed bin have no limits.
  std::vector<Amount> lower, upper;
  std::vector<Scope> scope;
  std::vector<Index> owner;
  std::vector<Index> first_row;  // by family, and then the number of rows. A family with terms has rising owners.

  Lists<Term> item_terms;   // by item: what it adds to a family's row for the bin that it enters
  Lists<Term> bin_terms;    // by bin: what it adds to a family's row for the item that enters it
  Lists<Term> pair_terms;   // by option: what it adds to a row
  Lists<Index> group_rows;  // by bin: the rows that its load counts in

  // A *need* is a row of an item, which counts that item's bins that hold none of the need's friends.
  Lists<Index> needs_of, needs_with;  // by item: its own needs, and those of which it is a friend
  Lists<Index> friends;               // by row

  ItemPairs clashes, companions;
  std::vector<Amount> companion_amount;

  std::vector<Goal> goals;  // the most important first
  int square_shift = 0;     // Loads lose so many bits before they are squared.

  // Returns the goal that counts the soft rows, or kNone.
  Index fined_goal() const {
    const auto found = std::ranges::find_if(goals, [](const Goal& goal) { return !goal.fines.empty(); });
    return found == goals.end() ? kNone : static_cast<Index>(found - goals.begin());
  }

  // The number of the place where an item's unused seats are.
  Index outside() const { return bins; }
  Index listed() const { return count_of(bin); }
  Index rows() const { return count_of(lower); }
  Index unlisted_option(Index item) const { return listed() + item; }

  // Returns the option by which the item enters the bin, or kNone if it may not.
  Index option(Index item, Index to) const {
    const Index first = start[item], last = start[item + 1];
    Index found = first + to;
    if (last - first < bins) {
      found = static_cast<Index>(std::lower_bound(bin.begin() + first, bin.begin() + last, to) - bin.begin());
      if (found == last || bin[found] != to) found = unlisted_option(item);
    }
    return allowed[found] ? found : kNone;
  }

  // Returns the family's row for this bin or item, or kNone if the rule does not limit it. There are `owners` in all.
  Index row_of(Index family, Index sought, Index owners) const {
    const Index first = first_row[family], last = first_row[family + 1];
    if (last - first == owners) return first + sought;
    const auto found = std::lower_bound(owner.begin() + first, owner.begin() + last, sought);
    return found != owner.begin() + last && *found == sought ? static_cast<Index>(found - owner.begin()) : kNone;
  }
};

}  // namespace matchbound::compact
