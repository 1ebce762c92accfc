// One edge for each item of a subproblem, which may break rows at a fine, and changes to it that can be taken back.
//
// Its *energy* is its cost plus the fines. The sums are floats, so only the subproblem can say that the rows hold.
#pragma once

#include <memory>

#include "relax/generalized/prices.hpp"

namespace matchbound::generalized {

class Seating {
 public:
  struct Limit {
    double lower, upper, sum = 0, fine = 0;  // The fine is for each unit of excess.

    double excess(double amount) const { return std::max(std::max(lower - amount, amount - upper), 0.0); }
    bool is_broken() const { return sum < lower || sum > upper; }
  };
  struct Change {
    Index from, to;  // two edges of one item
  };

  std::vector<Limit> limits;

  explicit Seating(const Subproblem& subproblem) : subproblem_(subproblem) {
    for (const PricedRow& row : priced_rows(subproblem)) limits.push_back({row.lower, row.upper});
    for (Index item = 0; item < subproblem.items(); ++item) item_of_.resize(subproblem.first_edge[item + 1], item);
  }

  void load(std::span<const Index> taken) {
    taken_.assign(taken.begin(), taken.end());
    for (Limit& limit : limits) limit.sum = 0;
    cost_ = 0;
    for (const Index edge : taken_) cost_ += cost_of(edge), shift(edge, 1);
    broken_ = static_cast<Index>(std::ranges::count_if(limits, &Limit::is_broken));
  }

  const std::vector<Index>& taken() const { return taken_; }
  Index item_of(Index edge) const { return item_of_[edge]; }
  bool takes(Index edge) const { return taken_[item_of_[edge]] == edge; }
  double cost_of(Index edge) const { return static_cast<double>(subproblem_.edges[edge].cost); }
  double cost() const { return cost_; }
  Index broken() const { return broken_; }

  // Since the last `keep` or `undo`.
  const std::vector<Change>& changes() const { return changes_; }
  double rise() const { return rise_; }

  // The entries read since the last call.
  std::int64_t take_steps() { return std::exchange(steps_, 0); }

  void take(Index edge) {
    const Index old = std::exchange(taken_[item_of_[edge]], edge);
    changes_.push_back({old, edge});
    rise_ += cost_of(edge) - cost_of(old) + fined_shift(old, -1);
    rise_ += fined_shift(edge, 1);
  }

  // How much the energy would rise if the edge were taken.
  double rise_for(Index edge) {
    const Index old = taken_[item_of_[edge]];
    double rise = cost_of(edge) - cost_of(old) + fines_for(old, -1);
    if (subproblem_.entries_of(edge).empty()) return rise;
    shift(old, -1);
    rise += fines_for(edge, 1);
    shift(old, 1);
    return rise;
  }

  void keep() {
    for (const auto [from, to] : changes_) cost_ += cost_of(to) - cost_of(from);
    broken_ += newly_broken_;
    forget();
  }

  void undo() {
    for (auto change = changes_.rbegin(); change != changes_.rend(); ++change) {
      shift(change->to, -1);
      shift(taken_[item_of_[change->from]] = change->from, 1);
    }
    forget();
  }

 private:
  void forget() { changes_.clear(), rise_ = 0, newly_broken_ = 0; }

  void shift(Index edge, double sign) {
    for (const auto [row, value] : subproblem_.entries_of(edge)) limits[row].sum += sign * static_cast<double>(value);
  }

  double fined_shift(Index edge, double sign) {
    double rise = 0;
    for (const auto [row, value] : subproblem_.entries_of(edge)) {
      Limit& limit = limits[row];
      const double before = limit.excess(limit.sum),
                   after = limit.excess(limit.sum += sign * static_cast<double>(value));
      rise += limit.fine * (after - before);
      newly_broken_ += (after > 0) - (before > 0);
    }
    steps_ += 1 + count_of(subproblem_.entries_of(edge));
    return rise;
  }

  double fines_for(Index edge, double sign) {
    double rise = 0;
    for (const auto [row, value] : subproblem_.entries_of(edge)) {
      const Limit& limit = limits[row];
      rise += limit.fine * (limit.excess(limit.sum + sign * static_cast<double>(value)) - limit.excess(limit.sum));
    }
    steps_ += 1 + count_of(subproblem_.entries_of(edge));
    return rise;
  }

  const Subproblem& subproblem_;
  std::vector<Index> item_of_;  // by edge
  std::vector<Index> taken_;
  std::vector<Change> changes_;
  double cost_ = 0, rise_ = 0;
  Index broken_ = 0, newly_broken_ = 0;
  std::int64_t steps_ = 0;
};

}  // namespace matchbound::generalized
