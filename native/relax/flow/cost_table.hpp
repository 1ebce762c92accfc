// The costs of a dense bipartite problem, and the vectorised search for a row's cheapest cells at given prices.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <vector>

#include "common/numbers.hpp"

namespace matchbound {

// The cost of a pair that does not exist. Every other cost is smaller in magnitude.
inline constexpr std::int64_t kAbsent = std::int64_t{1} << 62;

class CostTable {
 public:
  CostTable(Index row_count, Index column_count, std::int64_t largest_cost, bool has_every_pair)
      : rows(row_count), columns(column_count), largest(largest_cost), is_complete(has_every_pair) {}
  virtual ~CostTable() = default;

  // Returns the row's costs, which are written to `room` unless the table holds them in this form.
  virtual const std::int64_t* row(Index row, std::int64_t* room) const = 0;
  virtual std::int64_t at(Index row, Index column) const = 0;

  std::int64_t cells() const { return std::int64_t{rows} * columns; }

  Index rows, columns;
  std::int64_t largest;  // No cost but kAbsent is greater in magnitude.
  bool is_complete;      // No cost is kAbsent.
};

class StoredTable final : public CostTable {
 public:
  StoredTable(const std::int64_t* cells, Index row_count, Index column_count, std::int64_t largest_cost,
              bool has_every_pair)
      : CostTable(row_count, column_count, largest_cost, has_every_pair), cells_(cells) {}

  const std::int64_t* row(Index row, std::int64_t*) const override { return cells_ + std::int64_t{row} * columns; }
  std::int64_t at(Index row, Index column) const override { return cells_[std::int64_t{row} * columns + column]; }

 private:
  const std::int64_t* cells_;
};

// Whether a bipartite graph is better read as a table: its rows and columns are long, and few pairs are absent.
inline bool is_dense(std::int64_t rows, std::int64_t columns, std::int64_t edges) {
  return edges >= 16 * (rows + columns) && 8 * edges >= rows * columns;
}

// One row's values, which are cost + price. That of an absent pair is at least kInfinite.
//
// The columns are dealt into lanes. A pass that notes each lane's least value needs no branch, and the k-th least of
// those is a threshold that a little more than k values lie below.
template <class Cost>
class PricedRow {
 public:
  static constexpr Index kLanes = 16;

  explicit PricedRow(const CostTable& table)
      : table_(table), room_(table.columns), values_((table.columns + kBlock - 1) / kBlock * kBlock, kInfinite<Cost>) {}

  // Prices are within kLargest. Returns the least value.
  Cost load(Index row, const Cost* price) {
    costs_ = table_.row(row, room_.data());
    return add_prices(price);
  }

  std::int64_t cost(Index column) const { return costs_[column]; }
  const Cost* values() const { return values_.data(); }

  // Takes a column out. `pick` may then return fewer columns than it could, unless `find_least` is called first.
  void hide(Index column) { values_[column] = kInfinite<Cost>; }

  MATCHBOUND_WIDELY_VECTORISED Cost find_least() {
    Lanes least;
    least.fill(kInfinite<Cost>);
    for (const Cost* value = values_.data(); value != values_.data() + values_.size(); value += kLanes) {
#pragma GCC unroll 1
      for (Index lane = 0; lane < kLanes; ++lane) least[lane] = value[lane] < least[lane] ? value[lane] : least[lane];
    }
    least_ = least;
    return std::ranges::min(least);
  }

  // Lists up to `most` of the cheapest columns whose value is below `limit`, in no order, and at least one if there is
  // any. Returns a value that no other column is below. `most` is from 2 to kLanes.
  // Ties go to the columns from a point that `lot` chooses, or all rows would want the same few.
  Cost pick(Index most, Cost limit, std::uint64_t lot, std::vector<Index>& picked) const {
    const Index rank = (5 * most + 3) / 8, origin = static_cast<Index>((mix(lot) >> 32) * table_.columns >> 32);
    Cost bar = std::min(limit, ranked_lane(rank));
    picked.clear();
    list_below(bar, picked);
    if (count_of(picked) > most) {
      std::ranges::nth_element(picked, picked.begin() + most, {}, [&](Index column) { return values_[column]; });
      bar = values_[picked[most]];
      std::erase_if(picked, [&](Index column) { return values_[column] >= bar; });
      if (count_of(picked) < most) list_equal(bar, origin, most, picked);
    } else if (count_of(picked) < rank && bar < limit) {
      list_equal(bar, origin, most, picked);
    }
    return bar;
  }

  // Appends to `listed` the first columns from `origin` on, and around, that have this value, until it has `most`.
  MATCHBOUND_WIDELY_VECTORISED void list_equal(Cost value, Index origin, Index most, std::vector<Index>& listed) const {
    const Index blocks = count_of(values_) / kBlock;
    const std::uint64_t from_origin = ~std::uint64_t{0} << origin % kBlock;
    for (Index step = 0, block = origin / kBlock; step <= blocks; ++step, block = block + 1 < blocks ? block + 1 : 0) {
      std::uint64_t bits = marked(block * kBlock, [&](Index k) { return values_[k] == value; });
      if (step == 0) bits &= from_origin;
      if (step == blocks) bits &= ~from_origin;
      for (; bits; bits &= bits - 1) {
        listed.push_back(block * kBlock + std::countr_zero(bits));
        if (count_of(listed) == most) return;
      }
    }
  }

  MATCHBOUND_WIDELY_VECTORISED void list_below(Cost bar, std::vector<Index>& listed) const {
    for (Index first = 0; first < count_of(values_); first += kBlock) {
      list(first, marked(first, [&](Index k) { return values_[k] < bar; }), listed);
    }
  }

  // Appends the columns for which `base` + value is below both `limit` and their `distance`.
  MATCHBOUND_WIDELY_VECTORISED void list_nearer(Cost base, std::span<const Cost> distance, Cost limit,
                                                std::vector<Index>& listed) const {
    Index first = 0;
    const auto is_nearer = [&](Index k) {
      const Cost through = base + values_[k];
      return (through < limit) & (through < distance[k]);
    };
    for (; first + kBlock <= table_.columns; first += kBlock) list(first, marked(first, is_nearer), listed);
    for (; first < table_.columns; ++first) list(first, is_nearer(first), listed);
  }

 private:
  using Lanes = std::array<Cost, kLanes>;
  static constexpr Index kBlock = 64;
  static constexpr auto kBits = [] {
    std::array<std::uint64_t, kBlock> bits{};
    for (Index k = 0; k < kBlock; ++k) bits[k] = std::uint64_t{1} << k;
    return bits;
  }();

  MATCHBOUND_WIDELY_VECTORISED Cost add_prices(const Cost* price) {
    const std::int64_t* cost = costs_;
    Cost* value = values_.data();
    const Index columns = table_.columns;
    MATCHBOUND_INDEPENDENT_ROUNDS
    for (Index column = 0; column < columns; ++column) {
      const bool is_beyond = sizeof(Cost) > sizeof(kAbsent) && cost[column] == kAbsent;
      value[column] = is_beyond ? kInfinite<Cost> : cost[column] + price[column];
    }
    return find_least();
  }

  // A bit for each column of the block that passes the test.
  template <class Test>
  [[gnu::always_inline]] static std::uint64_t marked(Index first, Test test) {
    std::uint64_t bits = 0;
    for (Index k = 0; k < kBlock; ++k) bits |= kBits[k] & -static_cast<std::uint64_t>(test(first + k));
    return bits;
  }

  [[gnu::always_inline]] static void list(Index first, std::uint64_t bits, std::vector<Index>& listed) {
    for (; bits; bits &= bits - 1) listed.push_back(first + std::countr_zero(bits));
  }

  // The least value of the lane that has `rank` lanes before it.
  MATCHBOUND_WIDELY_VECTORISED Cost ranked_lane(Index rank) const {
    std::array<std::int64_t, kLanes> below{};
    for (const Cost other : least_) {
#pragma GCC unroll 1
      for (Index lane = 0; lane < kLanes; ++lane) below[lane] += other < least_[lane];
    }
    Cost found = -kInfinite<Cost>;
    for (Index lane = 0; lane < kLanes; ++lane) found = std::max(found, below[lane] <= rank ? least_[lane] : found);
    return found;
  }

  const CostTable& table_;
  std::vector<std::int64_t> room_;
  const std::int64_t* costs_ = nullptr;
  std::vector<Cost> values_;
  Lanes least_{};
};

}  // namespace matchbound
