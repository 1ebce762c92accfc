// Linear assignment straight from a matrix of integers or floats, which is never copied.
//
// Costs above a ceiling, such as inf or 1e18 for "never", are cut down to it, so that they leave the others their
// digits. That can only make a matching cheaper, so an optimum that takes no such cell is an optimum of the matrix.
#pragma once

#include "relax/matching/computed.hpp"
#include "relax/matching/extent.hpp"
#include "relax/matching/match_table.hpp"

namespace matchbound {

// What `MatrixMatching` says if it has no matching.
enum DenseFailure { kInvalid = -1, kInfeasible = -2, kTooFine = -3 };

inline constexpr double kMostSteps = 0x1p51;

// The cells times `factor`, to the nearest integer, and cut down to `ceiling`. None is then beyond kMostSteps.
template <class Cell>
class RoundedTable final : public CostTable {
 public:
  RoundedTable(const Cell* cells, Index row_count, Index column_count, double factor, double ceiling, double magnitude)
      : CostTable(row_count, column_count, static_cast<std::int64_t>(magnitude) + 1, true),
        cells_(cells),
        factor_(factor),
        ceiling_(ceiling) {}

  const std::int64_t* row(Index row, std::int64_t* room) const override {
    round_all(cells_ + std::int64_t{row} * columns, room);
    return room;
  }

  std::int64_t at(Index row, Index column) const override {
    return rounded(cells_[std::int64_t{row} * columns + column], factor_, ceiling_);
  }

 private:
  static std::int64_t rounded(Cell cell, double factor, double ceiling) {
    const double scaled = static_cast<double>(cell) * factor;
    return std::bit_cast<std::int64_t>((scaled < ceiling ? scaled : ceiling) + kRounder) -
           std::bit_cast<std::int64_t>(kRounder);
  }

  MATCHBOUND_WIDELY_VECTORISED void round_all(const Cell* cell, std::int64_t* room) const {
    const double factor = factor_, ceiling = ceiling_;
    const Index count = columns;
    MATCHBOUND_INDEPENDENT_ROUNDS
    for (Index column = 0; column < count; ++column) room[column] = rounded(cell[column], factor, ceiling);
  }

  const Cell* cells_;
  double factor_, ceiling_;
};

// Whole numbers and decimals are solved exactly. Other floats are rounded to 51 bits. If that could cost more than
// `tolerance` of the total's magnitude, or exact numbers need more bits, the answer is kTooFine, and the caller takes
// the wider, slower road.
template <class Cell>
class MatrixMatching {
 public:
  using Answer = std::variant<std::vector<Index>, DenseFailure>;

  MatrixMatching(const Cell* cells, Index rows, Index columns, double sign, double tolerance, Poll& poll)
      : cells_(cells, static_cast<std::size_t>(rows) * columns),
        rows_(rows),
        columns_(columns),
        sign_(sign),
        tolerance_(tolerance),
        poll_(poll),
        extent_(extent_of(cells_, sign, poll)) {}

  Answer solve() {
    if (std::isnan(extent_.infinite) || extent_.low == -HUGE_VAL) return kInvalid;
    if (extent_.low > extent_.high) return kInfeasible;
    const bool has_inf = extent_.infinite > 0;
    if (extent_.second > -HUGE_VAL && extent_.high > 2 * prohibitive(extent_.second)) {
      if (!solve_up_to(extent_.second, prohibitive(extent_.second))) return kTooFine;
      // The ceiling keeps the order of all matchings if it stands for one value. Long integers may only look alike.
      const bool is_one_value = !has_inf && (std::is_floating_point_v<Cell> || extent_.high < 0x1p53);
      if (dearest_ <= extent_.second || is_one_value) return confirmed();
    }
    if (!solve_up_to(extent_.high, has_inf ? prohibitive(extent_.high) : extent_.high)) return kTooFine;
    return dearest_ == HUGE_VAL ? kInfeasible : confirmed();
  }

 private:
  static constexpr double kHeadroom = 16;
  static constexpr double kShareOfTolerance = 0.02;  // what the solver may leave

  double value_of(Cell cell) const { return sign_ * static_cast<double>(cell); }
  double magnitude_up_to(double high) const { return std::max(high, -extent_.low); }

  // A matching with one more cell of this cost is dearer, whatever its cells up to `high` are.
  double prohibitive(double high) const {
    const double magnitude = magnitude_up_to(high);
    return high + (rows_ + 1) * (high - extent_.low) + (magnitude > 0 ? magnitude : 1);
  }

  // The cells up to `high` decide on the grid. False if it cannot hold them.
  bool solve_up_to(double high, double ceiling) {
    const double magnitude = magnitude_up_to(ceiling), own = magnitude_up_to(high);
    double factor = 1;
    const auto has_room = [&](double finer) { return own * finer <= kMostUnits && magnitude * finer <= kMostSteps; };
    if (!has_room(1)) {
      factor = 0;
    } else if (std::is_floating_point_v<Cell>) {
      for (int places = 0; places < kMostPlaces && has_room(10 * factor); ++places) factor *= 10;
    }
    const Reading reading = read(high, factor);
    if (reading == Reading::kTooLong) return false;
    is_exact_ = reading == Reading::kExact;
    if (!is_exact_) return solve_rounded(ceiling);
    solve_on_grid(factor, ceiling);
    return true;
  }

  bool solve_rounded(double ceiling) {
    const double magnitude = magnitude_up_to(ceiling);
    if (magnitude > 1e290 || magnitude < 1e-270) return false;
    solve_on_grid(std::ldexp(1, std::ilogb(kMostSteps) - 1 - std::ilogb(magnitude)), ceiling);
    return true;
  }

  void solve_on_grid(double factor, double ceiling) {
    const RoundedTable<Cell> table(cells_.data(), rows_, columns_, sign_ * factor, ceiling * factor,
                                   magnitude_up_to(ceiling) * factor);
    Leeway leeway{is_exact_ ? 0 : kShareOfTolerance * tolerance_};
    column_of_ = match_table<std::int64_t>(table, &leeway, poll_, nullptr)->column_of;
    steps_lost_ = rows_ * (1 + 2 * static_cast<double>(leeway.slack));
    factor_ = factor;
    dearest_ = -HUGE_VAL;
    total_magnitude_ = 0;
    for (Index row = 0; row < rows_; ++row) {
      const double value = value_of(cells_[static_cast<std::size_t>(row) * columns_ + column_of_[row]]);
      dearest_ = std::max(dearest_, value);
      total_magnitude_ += std::abs(value);
    }
  }

  bool is_close() const {
    return is_exact_ || dearest_ == extent_.low || steps_lost_ <= tolerance_ * total_magnitude_ * factor_;
  }

  // If the grid was too coarse, a ceiling not far above the cells that were taken makes room for a finer one.
  Answer confirmed() {
    if (!is_close()) {
      const double ceiling = kHeadroom * magnitude_up_to(dearest_);
      if (!solve_rounded(ceiling) || dearest_ > ceiling || !is_close()) return kTooFine;
    }
    return std::move(column_of_);
  }

  enum class Reading { kExact, kComputed, kTooLong };

  // Whether the cells up to `high` are whole multiples of 1 / `factor`, and if not, whether they may be rounded.
  // A factor of 0 stands for no grid at all.
  Reading read(double high, double factor) const {
    constexpr int kMostWitnesses = 4096;
    if (std::is_integral_v<Cell>) return factor > 0 ? Reading::kExact : Reading::kTooLong;
    const double largest = magnitude_up_to(high);
    int witnesses = 0;
    bool is_rounded = false;
    all_blocks(cells_, 256, poll_, [&](std::span<const Cell> block) {
      if (factor > 0 && !misfits(block, high, factor)) return true;
      for (const Cell cell : block) {
        if (value_of(cell) > high || (factor > 0 && fits(value_of(cell), factor))) continue;
        ++witnesses;
        is_rounded = is_computed(cell, largest);
        if (is_rounded) break;
      }
      return !is_rounded && witnesses < kMostWitnesses;
    });
    return is_rounded ? Reading::kComputed : witnesses ? Reading::kTooLong : Reading::kExact;
  }

  static bool fits(double value, double factor) { return (value * factor + kRounder - kRounder) / factor == value; }

  MATCHBOUND_WIDELY_VECTORISED std::int64_t misfits(std::span<const Cell> block, double high, double factor) const {
    std::int64_t count = 0;
    for (const Cell cell : block) count += (value_of(cell) <= high) & !fits(value_of(cell), factor);
    return count;
  }

  std::span<const Cell> cells_;
  Index rows_, columns_;
  double sign_, tolerance_;
  Poll& poll_;
  Extent extent_;

  // These describe the latest solve.
  std::vector<Index> column_of_;
  bool is_exact_ = false;
  double factor_ = 1, dearest_ = 0, total_magnitude_ = 0;
  double steps_lost_ = 0;  // to the slack, and to rounding: half a step a row in this matching and in the optimum
};

}  // namespace matchbound
