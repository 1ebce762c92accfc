// The master LP of column generation: a primal simplex with steepest-edge pricing (Goldfarb and Reid, 1977).
//
// Each row has a slack of either sign, whose two costs keep the row's dual within a box. So there is always a solution,
// and the duals move only as far as the caller lets them. To the caller, a slack is one of two artificial columns. The
// limits are perturbed a little against stalling. Nothing here is a proof: it only proposes duals.
#pragma once

#include <memory>

#include "common/poll.hpp"
#include "relax/columns/basis.hpp"
#include "relax/columns/decomposition.hpp"
#include "relax/columns/ratio_test.hpp"

namespace matchbound::columns {

// The kinds of the columns that are no bin's set. An exchange lets one item stand in for an interchangeable one.
inline constexpr Index kArtificial = -1, kLoose = -2, kExchange = -3;

struct Column {
  double cost = 0;
  std::vector<Element> elements;
  Index kind = kArtificial;
  std::vector<Index> pieces;  // For a loose edge, its number.
  std::vector<std::uint64_t> mask;
  bool is_allowed = true;  // at the current node
  bool is_in_master = false;
  std::int64_t last_used = 0;

  double reduced(const std::vector<double>& dual) const {
    double left = cost;
    for (const auto [row, value] : elements) left -= dual[row] * value;
    return left;
  }
};
using SharedColumn = std::shared_ptr<Column>;

class Master {
 public:
  using Basis = std::vector<SharedColumn>;

  Master(const std::vector<MasterRow>& rows, std::uint64_t seed)
      : rows_(count_of(rows)),
        factor_(rows_),
        highest_(rows_),
        lowest_(rows_),
        column_(factor_.padded_length()),
        dual_(rows_),
        by_row_(rows_) {
    for (Index row = 0; row < rows_; ++row) {
      const double perturbation = kPerturbation * (1 + static_cast<double>(mix(seed + row) >> 11) * 0x1p-53);
      limits_.push_back({row, rows[row].limit + perturbation});
      is_equation_.push_back(rows[row].is_equation);
      for (const double sign : {1, -1}) {
        artificials_.push_back(std::make_shared<Column>());
        artificials_.back()->elements = {{row, sign}};
      }
    }
  }

  const std::vector<double>& duals() const { return dual_; }
  const SharedColumn& basic(Index place) const {
    const Index at = basic_[place];
    return is_slack(at) ? artificial({at, sign_[place]}) : columns_[at];
  }
  const SharedColumn& artificial(Element element) const {
    return artificials_[2 * element.index + (element.value < 0)];
  }
  double value(Index place) const { return value_[place]; }

  // Whether the column at this place only stands in for sets that have yet to be found.
  bool is_artificial(Index place) const {
    const Index at = basic_[place];
    return is_slack(at) ? sign_[place] < 0 || is_equation_[at] || highest_[at] : !columns_[at]->is_allowed;
  }

  // What the solution costs, unless it leans on an artificial column.
  double objective() const {
    double total = 0;
    for (Index place = 0; place < rows_; ++place) {
      if (!is_artificial(place))
        total += basic(place)->cost * value_[place];
      else if (value_[place] > kNegligible)
        return HUGE_VAL;
    }
    return total;
  }

  // The basic columns, and after them the others.
  Basis basis() const {
    Basis columns;
    for (Index place = 0; place < rows_; ++place) columns.push_back(basic(place));
    for (Index at = rows_; at < count_of(variables_); ++at) {
      if (!variables_[at].is_basic) columns.push_back(columns_[at]);
    }
    return columns;
  }

  // Starts from a basis as far as it is regular and feasible; or from none.
  void restore(const Basis& columns, Poll& poll) {
    for (const SharedColumn& column : columns_) column->is_in_master = false;
    columns_.clear();
    variables_.clear();
    elements_.clear();
    for (Index row = 0; row < rows_; ++row) add(artificial({row, 1}));
    basic_.assign(rows_, kNone);
    for (Index at = 0; at < count_of(columns); ++at) {
      const Column& column = *columns[at];
      Index variable = kNone;
      if (column.kind == kArtificial) {
        variable = column.elements[0].index;
      } else if (!column.is_in_master) {
        variable = count_of(variables_);
        add(columns[at]);
      }
      if (at < rows_) basic_[at] = variable;
    }
    value_.assign(rows_, 0);
    sign_.assign(rows_, 1);
    factorise();
    start_afresh();
    spend(poll);
  }

  // Each dual is to stay within its `width` of the `centre`.
  void set_box(const std::vector<double>& centre, const std::vector<double>& width) {
    for (Index row = 0; row < rows_; ++row) {
      highest_[row] = is_equation_[row] ? centre[row] + width[row] : std::min(centre[row] + width[row], 0.0);
      lowest_[row] = std::min(centre[row] - width[row], highest_[row]);
    }
  }

  void add(const SharedColumn& column) {
    const Index first = count_of(elements_);
    elements_.insert(elements_.end(), column->elements.begin(), column->elements.end());
    variables_.push_back({first, count_of(elements_)});
    columns_.push_back(column);
    column->is_in_master = true;
  }

  // Goes on until it is optimal, which it says, or has done so much work.
  bool solve(std::int64_t work, Poll& poll) {
    if (pivots_ > kPivotsPerRow * rows_ + kLeastPivots) restore(basis(), poll);
    weigh_new_variables(poll);
    price_all();
    bool is_optimal = false;
    for (const std::int64_t last = poll.spent() + work; !is_optimal && poll.spent() < last; ++pivots_) {
      is_optimal = entering_ == kNone || !pivot();
      if (factor_.is_stale() && !factorise()) {
        start_afresh();
        weigh_new_variables(poll);
        price_all();
      }
      spend(poll);
    }
    if (is_optimal) {
      price_all();
      drop_unpromising();
    }
    return is_optimal;
  }

 private:
  static constexpr double kPerturbation = 1e-7, kNegligible = 1e-4;
  static constexpr Index kPivotsPerRow = 10, kLeastPivots = 200, kSpare = 30;

  // The lanes of `by_row_`, where B is the basis before a pivot and a is the entering column. They hold B^-T B^-1 a,
  // the pivot's row of the new inverse, what the slacks that changed their sign add to the duals, and the new duals.
  enum Lane { kOverlap, kPivotRow, kShift, kDual };

  struct Variable {
    Index first, last;  // in `elements_`
    bool is_basic = false;
    double cost = 0;
    double reduced = 0;
    double weight = 1;  // 1 + the squared length of its column in terms of the basis
  };

  void spend(Poll& poll) { poll.spend(std::exchange(work_, 0) + factor_.take_work() + ratio_test_.take_work()); }

  bool is_slack(Index variable) const { return variable < rows_; }

  std::span<const Element> elements_of(const Variable& variable) const {
    return {elements_.data() + variable.first, elements_.data() + variable.last};
  }

  // Factorises the basis, whose variables then have new places. Returns false if slacks have had to stand in for some.
  bool factorise() {
    lists_.truncate(0);
    for (const Index at : basic_) {
      if (at != kNone) {
        const std::span<const Element> elements = elements_of(variables_[at]);
        lists_.elements.insert(lists_.elements.end(), elements.begin(), elements.end());
        variables_[at].is_basic = false;
      }
      lists_.end_list();
    }
    const std::vector<Index>& order = factor_.factorise(lists_);
    const std::vector<Index> basic = basic_;
    const std::vector<double> value = value_;
    const std::vector<double> sign = sign_;
    bool is_regular = true;
    for (Index place = 0; place < rows_; ++place) {
      const Index before = order[place];
      is_regular &= before != kNone;
      basic_[place] = before == kNone ? factor_.row_at(place) : basic[before];
      value_[place] = before == kNone ? 0 : value[before];
      sign_[place] = before == kNone ? 1 : sign[before];
      variables_[basic_[place]].is_basic = true;
    }
    return is_regular;
  }

  // Computes the values anew, and has the weights follow. A basis that is infeasible gives way to that of the slacks.
  void start_afresh() {
    if (!compute_values()) {
      for (const Index at : basic_) variables_[at].is_basic = false;
      std::iota(basic_.begin(), basic_.end(), 0);
      factorise();
      compute_values();
    }
    weighed_ = 0;
    pivots_ = 0;
  }

  // Returns false if a column's value is negative.
  bool compute_values() {
    factor_.solve(limits_, column_);
    for (Index place = 0; place < rows_; ++place) {
      if (!is_slack(basic_[place]) && !(column_[place] >= -kNegligible)) return false;
      sign_[place] = is_slack(basic_[place]) && column_[place] < 0 ? -1 : 1;
      value_[place] = std::max(sign_[place] * column_[place], 0.0);
    }
    return true;
  }

  void weigh_new_variables(Poll& poll) {
    while (weighed_ < count_of(variables_)) {
      Index batch[kLanes];
      std::span<const Element> columns[kLanes];
      Index count = 0;
      for (; count < kLanes && weighed_ < count_of(variables_); ++weighed_) {
        if (variables_[weighed_].is_basic) continue;
        batch[count] = weighed_;
        columns[count] = elements_of(variables_[weighed_]);
        ++count;
      }
      Lanes lengths;
      factor_.squared_lengths(std::span(columns).first(count), lengths);
      for (Index lane = 0; lane < count; ++lane) variables_[batch[lane]].weight = 1 + lengths.of[lane];
      spend(poll);
    }
  }

  // A column that is not allowed costs more than the slacks that could replace it, so it leaves the basis.
  double cost_of(Index at) const {
    if (columns_[at]->is_allowed) return columns_[at]->cost;
    double cost = 0;
    for (const auto [row, value] : elements_of(variables_[at]))
      cost += value * (value > 0 ? highest_[row] : lowest_[row]) + 0.1 * (highest_[row] - lowest_[row]);
    return cost;
  }

  // Computes the duals afresh, and chooses the entering variable.
  void price_all() {
    for (Index at = rows_; at < count_of(variables_); ++at) variables_[at].cost = cost_of(at);
    double scale = 0;
    for (Index place = 0; place < rows_; ++place) {
      const Index at = basic_[place];
      column_[place] = !is_slack(at) ? variables_[at].cost : sign_[place] > 0 ? highest_[at] : lowest_[at];
      scale += std::abs(column_[place]);
    }
    tolerance_ = 1e-7 + 1e-10 * scale / std::max(rows_, 1);
    factor_.solve_transposed(column_, {}, {}, by_row_);
    for (Index row = 0; row < rows_; ++row) dual_[row] = by_row_[row].of[0];
    price(0, 0);
  }

  // Follows a pivot, whose solves are in `by_row_`, and in which the duals move by `dual_step` along the pivot's row.
  // It sets the duals, the reduced costs and the weights, and chooses the next variable to enter.
  MATCHBOUND_VECTORISED void price(double entered_weight, double dual_step) {
    entering_ = kNone;
    double best_score = 0;
    const double tolerance = tolerance_;
    const auto consider = [&](Index at, double reduced, double overlap, double ratio) {
      Variable& own = variables_[at];
      own.reduced = reduced;
      own.weight = std::max(own.weight + ratio * (ratio * entered_weight - 2 * overlap), 1 + ratio * ratio);
      if (-reduced * std::abs(reduced) > best_score * own.weight && reduced < -tolerance && !own.is_basic) {
        best_score = reduced * reduced / own.weight;
        entering_ = at;
      }
    };
    for (Index row = 0; row < rows_; ++row) {
      FourDoubles& own = by_row_[row].of;
      const double dual = dual_[row] + own[kShift] + dual_step * own[kPivotRow];
      dual_[row] = dual;
      own[kDual] = dual;
      consider(row, std::min(highest_[row] - dual, dual - lowest_[row]), own[kOverlap], own[kPivotRow]);
    }
    std::int64_t terms = 0;
    for (Index at = rows_; at < count_of(variables_); ++at) {
      const Variable& own = variables_[at];
      if (own.is_basic) continue;
      FourDoubles sums{};
      for (const auto [row, value] : elements_of(own)) sums += value * by_row_[row].of;
      consider(at, own.cost - sums[kDual], sums[kOverlap], sums[kPivotRow]);
      terms += 6 + own.last - own.first;
    }
    work_ += 2 * terms / 3 + 2 * count_of(variables_);
  }

  // Returns by how much the cost at this place rises where its value changes sign.
  double kink_at(Index place) const {
    const Index at = basic_[place];
    return is_slack(at) ? highest_[at] - lowest_[at] : HUGE_VAL;
  }

  // Brings the entering variable into the basis. Returns false if nothing limits its step.
  bool pivot() {
    const Index entering = entering_;
    const double direction = is_slack(entering) && dual_[entering] < lowest_[entering] ? -1 : 1;
    const double weight = 1 + factor_.solve(elements_of(variables_[entering]), column_);
    const auto rate_at = [&](Index place) { return direction * sign_[place] * column_[place]; };
    const auto [leaving, step, slope] = ratio_test_.run(
        value_, rate_at, [&](Index place) { return kink_at(place); }, variables_[entering].reduced, tolerance_);
    if (leaving == kNone) return false;
    cost_changes_.clear();
    for (const Index place : ratio_test_.passed()) {
      sign_[place] *= -1;
      value_[place] *= -1;
      cost_changes_.push_back({place, sign_[place] * kink_at(place)});
    }
    for (Index place = 0; place < rows_; ++place) value_[place] = std::max(value_[place] - step * rate_at(place), 0.0);
    const Element pivot_row{leaving, 1 / column_[leaving]};
    factor_.solve_transposed(column_, {&pivot_row, 1}, cost_changes_, by_row_);
    factor_.update(leaving, column_);
    Variable& left = variables_[basic_[leaving]];
    left.is_basic = false;
    left.weight = 2;  // In terms of the old basis, its column is a unit vector.
    variables_[entering].is_basic = true;
    basic_[leaving] = entering;
    value_[leaving] = step;
    sign_[leaving] = direction;
    price(weight, direction * slope);
    work_ += 100 + rows_;
    return true;
  }

  // Keeps the basis, the slacks and the cheapest other columns, so that a pivot stays cheap.
  void drop_unpromising() {
    std::vector<double> reduced;
    for (Index at = rows_; at < count_of(variables_); ++at) {
      if (!variables_[at].is_basic && columns_[at]->is_allowed) reduced.push_back(variables_[at].reduced);
    }
    double dearest = HUGE_VAL;
    if (const Index kept = rows_ / 2 + kSpare; count_of(reduced) > kept + kept / 2) {
      std::ranges::nth_element(reduced, reduced.begin() + kept);
      dearest = reduced[kept];
    }
    std::vector<Index> moved_to(variables_.size());
    Index count = 0;
    Index end = 0;
    for (Index at = 0; at < count_of(variables_); ++at) {
      Variable own = variables_[at];
      if (!is_slack(at) && !own.is_basic && !(columns_[at]->is_allowed && own.reduced < dearest)) {
        columns_[at]->is_in_master = false;
        continue;
      }
      if (own.first != end) std::ranges::copy(elements_of(own), elements_.begin() + end);
      own.last -= own.first - end;
      own.first = std::exchange(end, own.last);
      variables_[count] = own;
      std::swap(columns_[count], columns_[at]);
      moved_to[at] = count;
      ++count;
    }
    for (Index& at : basic_) at = moved_to[at];
    variables_.resize(count);
    weighed_ = count;
    columns_.resize(count);
    elements_.resize(end);
  }

  Index rows_;
  BasisFactor factor_;
  RatioTest ratio_test_;
  std::vector<Element> limits_;
  std::vector<bool> is_equation_;
  std::vector<double> highest_, lowest_;  // by row: the dual's box, which is also the slack's cost above and below 0
  Basis artificials_;
  std::vector<Variable> variables_;    // The slacks come first, by row.
  std::vector<SharedColumn> columns_;  // by variable
  std::vector<Element> elements_;
  std::vector<Index> basic_;          // by place
  std::vector<double> value_, sign_;  // by place: the value's magnitude and its sign
  std::vector<double> column_;        // by place
  std::vector<double> dual_;          // by row
  std::vector<Lanes> by_row_;
  std::vector<Element> cost_changes_;  // by place
  binary::SparseLists lists_;
  Index entering_ = kNone;
  Index weighed_ = 0;  // The variables before this have their weights.
  double tolerance_ = 0;
  std::int64_t work_ = 0;
  std::int64_t pivots_ = 0;  // since the values and the weights were computed anew
};

}  // namespace matchbound::columns
