// A smaller transport problem whose prices are close to those of a large one.
//
// Rows that have nearly the same costs, apart from a constant, are merged into one of them, and so are such columns.
// A random sample would serve far worse: it shifts supply from place to place, and the prices follow that noise.
#pragma once

#include <cmath>
#include <numeric>

#include "common/poll.hpp"
#include "relax/flow/cost_table.hpp"

namespace matchbound {

// The rows, or the columns, that stand for all the others.
struct Representatives {
  std::vector<Index> index;  // rising
  std::vector<Flow> amount;  // the total of those that each stands for
};

// Splits rows or columns into groups of a few similar ones, with a k-d tree on their costs to some landmarks.
class Strata {
 public:
  static constexpr Index kSize = 3;

  // `cost(own, other)` is a cell, and there are so many `others` on the opposite side.
  template <class CostOf>
  Strata(std::span<const Flow> amount, Index others, CostOf&& cost, Poll& poll)
      : amount_(amount), points_(amount.size()), total_(amount.size(), kNone) {
    std::array<Index, kLandmarks> landmarks;
    Random random(amount.size());
    for (Index& landmark : landmarks) landmark = random.below(others);
    for (Index own = 0; own < count_of(points_); ++own) {
      std::array<double, kLandmarks> costs;
      for (Index axis = 0; axis < kLandmarks; ++axis) costs[axis] = static_cast<double>(cost(own, landmarks[axis]));
      const double mean = std::accumulate(costs.begin(), costs.end(), 0.0) / kLandmarks;
      for (Index axis = 0; axis < kLandmarks; ++axis) points_[own].place[axis] = static_cast<float>(costs[axis] - mean);
      points_[own].index = own;
      poll.spend(4 * kLandmarks);
    }
    split(points_, poll);
  }

  Representatives representatives() const {
    Representatives found;
    for (Index own = 0; own < count_of(total_); ++own) {
      if (total_[own] == kNone) continue;
      found.index.push_back(own);
      found.amount.push_back(total_[own]);
    }
    return found;
  }

 private:
  static constexpr Index kLandmarks = 8;

  struct Point {
    std::array<float, kLandmarks> place;
    Index index;
  };

  static Index widest_axis(std::span<const Point> points) {
    auto low = points[0].place, high = low;
    for (const Point& point : points) {
      for (Index axis = 0; axis < kLandmarks; ++axis) {
        low[axis] = std::min(low[axis], point.place[axis]);
        high[axis] = std::max(high[axis], point.place[axis]);
      }
    }
    for (Index axis = 0; axis < kLandmarks; ++axis) high[axis] -= low[axis];
    return static_cast<Index>(std::ranges::max_element(high) - high.begin());
  }

  // A group is stood for by its middle member, unless another has more than half of its amount.
  void split(std::span<Point> points, Poll& poll) {
    const Index count = count_of(points), axis = widest_axis(points);
    const bool is_group = count < 2 * kSize;
    const Index middle = is_group ? count / 2 : count / kSize / 2 * kSize;
    std::ranges::nth_element(points, points.begin() + middle, {},
                             [axis](const Point& point) { return std::pair(point.place[axis], point.index); });
    poll.spend(kLandmarks * std::int64_t{count});
    if (!is_group) {
      split(points.first(middle), poll);
      split(points.subspan(middle), poll);
      return;
    }
    Flow total = 0;
    Index chosen = points[middle].index;
    for (const Point& point : points) total += amount_[point.index];
    for (const Point& point : points) chosen = amount_[point.index] > total / 2 ? point.index : chosen;
    total_[chosen] = total;
  }

  std::span<const Flow> amount_;
  std::vector<Point> points_;
  std::vector<Flow> total_;  // kNone for all but the representatives
};

// The coarse problem is complete, and its costs are short enough for 64 bits.
class CoarseTransport {
 public:
  static bool is_worthwhile(const CostTable& fine) { return std::max(fine.rows, fine.columns) > kFew; }

  CoarseTransport(const CostTable& fine, std::span<const Flow> supply, std::span<const Flow> demand, Poll& poll)
      : fine_(fine),
        ceiling_(fine.is_complete ? fine.largest : std::max(fine.largest, std::min(fine.largest, kAbsent / 8) * 4)),
        shift_(std::max(static_cast<int>(std::bit_width(static_cast<std::uint64_t>(ceiling_))) - kBits, 0)),
        rows_(merged(
            supply, fine.columns, [&](Index row, Index column) { return clipped(row, column); }, poll)),
        columns_(merged(demand, fine.rows, [&](Index column, Index row) { return clipped(row, column); }, poll)) {
    std::vector<std::int64_t> room(fine.columns);
    cells_.reserve(rows_.index.size() * columns_.index.size());
    for (const Index row : rows_.index) {
      const std::int64_t* cost = fine.row(row, room.data());
      for (const Index column : columns_.index) cells_.push_back(std::min(cost[column], ceiling_) >> shift_);
      poll.spend(fine.columns);
    }
  }

  StoredTable table() const {
    return {cells_.data(), count_of(rows_.index), count_of(columns_.index), (ceiling_ >> shift_) + 1, true};
  }
  std::int64_t scaled(std::int64_t fine_cost) const { return fine_cost >> shift_; }
  std::span<const Flow> supply() const { return rows_.amount; }
  std::span<const Flow> demand() const { return columns_.amount; }

  // For each fine column, the least price from 0 up at which no coarse row gets it for less than the row's `value`.
  // The values belong to prices of which the least is 0.
  template <class Cost>
  std::vector<Cost> fine_prices(std::span<const std::int64_t> value, Poll& poll) const {
    std::vector<std::int64_t> room(fine_.columns), price(fine_.columns);
    const std::int64_t most = (ceiling_ >> shift_) + 1;
    for (Index k = 0; k < count_of(rows_.index); ++k) {
      raise(price.data(), std::min(value[k], most), fine_.row(rows_.index[k], room.data()));
      poll.spend(fine_.columns);
    }
    std::vector<Cost> scaled(fine_.columns);
    std::ranges::transform(price, scaled.begin(), [&](std::int64_t coarse) { return Cost{coarse} << shift_; });
    return scaled;
  }

 private:
  static constexpr Index kFew = 60;
  static constexpr int kBits = 53;

  std::int64_t clipped(Index row, Index column) const { return std::min(fine_.at(row, column), ceiling_); }

  // A side that is far shorter than the other stays as it is.
  template <class CostOf>
  static Representatives merged(std::span<const Flow> amount, Index others, CostOf&& cost, Poll& poll) {
    if (count_of(amount) > others / Strata::kSize) return Strata(amount, others, cost, poll).representatives();
    Representatives all{std::vector<Index>(amount.size()), {amount.begin(), amount.end()}};
    std::iota(all.index.begin(), all.index.end(), 0);
    return all;
  }

  MATCHBOUND_WIDELY_VECTORISED void raise(std::int64_t* price, std::int64_t value, const std::int64_t* cost) const {
    const Index columns = fine_.columns;
    const int shift = shift_;
    // Vectors have no arithmetic shift, so the costs are made positive first.
    const std::int64_t ceiling = ceiling_, offset = value + (kAbsent >> shift);
    for (Index column = 0; column < columns; ++column) {
      const auto coarse =
          static_cast<std::int64_t>(static_cast<std::uint64_t>(std::min(cost[column], ceiling) + kAbsent) >> shift);
      price[column] = std::max(price[column], offset - coarse);
    }
  }

  const CostTable& fine_;
  std::int64_t ceiling_;  // what an absent pair costs
  int shift_;
  Representatives rows_, columns_;
  std::vector<std::int64_t> cells_;
};

}  // namespace matchbound
