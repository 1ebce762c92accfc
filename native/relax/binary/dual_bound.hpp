// The bound that prices on the rows of a binary program prove, under a trail.
//
// For any prices y on the rows other than the choice rows, with d = c - y A, a solution costs at least
//
//     sum over those rows of y * (lower if y > 0, else upper)  +  sum over choice rows of their least d
//                                                              +  sum over the other variables of min(d * x).
//
// That is evaluated here on the program's own integers, with each term lowered by more than rounding can have added. So
// the bound holds wherever the prices come from.
//
// The *live* variables include all that are not fixed at 0. They come first in every list, and only they are visited.
#pragma once

#include "common/poll.hpp"
#include "relax/binary/factor.hpp"
#include "relax/binary/trail.hpp"

namespace matchbound::binary {

using Limits = std::pair<double, double>;  // the lower and the upper

class DualBound {
 public:
  DualBound(const BinaryProgram& program, const Trail& trail)
      : trail_(trail),
        offset_(static_cast<double>(program.offset)),
        variables_(program.variables()),
        priced_(program.variables()),
        order_(program.variables()),
        least_(program.choice_rows) {
    for (Index variable = 0; variable < program.variables(); ++variable) {
      variables_[variable].cost = static_cast<double>(program.cost[variable]);
    }
    std::iota(order_.begin(), order_.end(), 0);
    live_.variables = program.variables();
    for (const LinearRow& row : program.rows) add_row(row);
  }

  // Rows are numbered as they come, after the program's.
  void add_row(const LinearRow& row) {
    const Index at = count_of(rows_);
    std::vector<Element>& elements = rows_.emplace_back();
    limits_.push_back({static_cast<double>(row.lower), static_cast<double>(row.upper)});
    if (at < count_of(least_)) {
      for (const Summand& one : row.summands) variables_[one.variable].choice = at;
    } else {
      elements.reserve(row.summands.size());
      for (const auto [variable, value] : row.summands) {
        elements.push_back({variable, static_cast<double>(value)});
        ++variables_[variable].reach;
      }
    }
    live_.elements.push_back(count_of(elements));
    for (Live& earlier : earlier_) earlier.elements.push_back(count_of(elements));
  }

  Index variables() const { return count_of(variables_); }
  Index choice_rows() const { return count_of(least_); }
  // By row: its elements by variable, in any order. A choice row lists none.
  const std::vector<std::vector<Element>>& rows() const { return rows_; }
  std::span<const Element> live_elements(Index row) const { return std::span(rows_[row]).first(live_.elements[row]); }
  Limits limits(Index row) const { return limits_[row]; }
  void set_limits(Index row, Limits limits) { limits_[row] = limits; }
  std::span<const Index> live() const { return std::span(order_).first(live_.variables); }
  // Returns the variable's choice row, or kNone.
  Index choice_of(Index variable) const { return variables_[variable].choice; }
  // Returns how many other rows it is in.
  Index reach(Index variable) const { return variables_[variable].reach; }

  // After a finite `evaluate`: a solution in which this free variable has the value that its reduced cost does not
  // favour costs at least this much more than the bound. A negative one favours 1, and a choice row has none such.
  double reduced(Index variable) const { return priced_[variable].value; }

  // It must come before the trail shrinks to this length.
  void shrink(Index length) {
    for (; live_.trail_length > length; earlier_.pop_back()) live_ = std::move(earlier_.back());
  }

  // Returns the bound at these prices, which are by row. With no costs, any positive bound is a contradiction.
  double evaluate(std::span<const Element> prices, bool has_costs, Poll& poll) {
    if (wasted_ > kPassesPerNarrowing * last_steps_) narrow(poll);
    Total total;
    if (has_costs) total.add(offset_);
    for (const Index variable : live()) {
      const double cost = has_costs ? variables_[variable].cost : 0;
      priced_[variable] = {cost, std::abs(cost)};
    }
    last_steps_ = 4 * live_.variables;
    for (const auto [row, price] : prices) {
      if (row < count_of(least_) || !price || !std::isfinite(price)) continue;
      total.add(price * (price > 0 ? limits_[row].first : limits_[row].second));
      for (const auto [variable, entry] : live_elements(row)) {
        priced_[variable].value -= price * entry;
        priced_[variable].magnitude += std::abs(price * entry);
      }
      last_steps_ += 4 + live_.elements[row];
    }
    const Index dead = add_variables(total);
    wasted_ += 4 * dead > live_.variables ? last_steps_ * dead / live_.variables : 0;
    poll.spend(last_steps_);
    return std::ranges::count(least_, HUGE_VAL) ? HUGE_VAL : total.lowered();
  }

 private:
  static constexpr double kRounding = 0x1p-52;
  // The lists are narrowed once the variables at 0 have cost as much as that does.
  static constexpr std::int64_t kPassesPerNarrowing = 3;

  struct Terms {
    double cost = 0;
    Index choice = kNone, reach = 0;
  };
  struct Priced {
    double value, magnitude;
  };
  // How much of each list is live, for as long as the trail keeps this length.
  struct Live {
    Index trail_length = 0, variables = 0;
    std::vector<Index> elements;  // by row
  };

  // Each addition's rounding error is found exactly (Knuth's two-sum), so only that of `lost` grows with the terms.
  struct Total {
    double sum = 0, lost = 0, size = 0, terms = 4;

    void add(double term) {
      const double next = sum + term, taken = next - sum;
      lost += (sum - (next - taken)) + (term - taken);
      sum = next;
      size += std::abs(term);
      ++terms;
    }
    double lowered() const { return sum + lost - (2 + kRounding * terms * terms) * kRounding * size; }
  };

  // Adds what the variables cost at least, and leaves their reduced costs. Returns how many are live and yet at 0.
  Index add_variables(Total& total) {
    std::ranges::fill(least_, HUGE_VAL);
    Index dead = 0;
    for (const Index variable : live()) {
      const Terms& own = variables_[variable];
      double& value = priced_[variable].value -= kRounding * (5 + own.reach) * priced_[variable].magnitude;
      if (trail_.is_false(is_one(variable))) {
        ++dead;
      } else if (own.choice != kNone) {
        least_[own.choice] = std::min(least_[own.choice], value);
      } else if (value < 0 || trail_.is_true(is_one(variable))) {
        total.add(value);
      }
    }
    for (const double least : least_) total.add(least);
    for (const Index variable : live()) {
      if (const Index choice = variables_[variable].choice; choice != kNone) priced_[variable].value -= least_[choice];
    }
    return dead;
  }

  void narrow(Poll& poll) {
    earlier_.push_back(live_);
    live_.trail_length = trail_.size();
    const auto is_live = [&](Index variable) { return !trail_.is_false(is_one(variable)); };
    std::int64_t steps = live_.variables;
    live_.variables -= count_of(std::ranges::partition(std::span(order_).first(live_.variables), is_live));
    for (Index row = count_of(least_); row < count_of(rows_); ++row) {
      const auto elements = std::span(rows_[row]).first(live_.elements[row]);
      live_.elements[row] -= count_of(std::ranges::partition(elements, is_live, &Element::index));
      steps += 2 + count_of(elements);
    }
    wasted_ = 0;
    poll.spend(2 * steps);
  }

  const Trail& trail_;
  double offset_;
  std::vector<Terms> variables_;
  std::vector<Priced> priced_;  // by variable
  std::vector<Index> order_;    // the variables
  std::vector<double> least_;   // by choice row
  std::vector<std::vector<Element>> rows_;
  std::vector<Limits> limits_;
  Live live_;
  std::vector<Live> earlier_;
  std::int64_t last_steps_ = 0, wasted_ = 0;
};

}  // namespace matchbound::binary
