// A sparse LU factorisation of a simplex basis, with updates in product form.
//
// Singleton columns and rows are pivoted first, which makes no fill; an assignment's basis is nearly all of that kind.
// The nucleus that is left is eliminated by Markowitz's rule with threshold pivoting. Rows and columns are both given
// *places* in the order of their pivots, so the solves work in place. A sparse solve visits only what is not 0.
// A dense one runs down a flat list of steps and tests nothing, which is far quicker once a tenth of the places are in
// use.
#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "common/compiler.hpp"
#include "common/counting_sort.hpp"
#include "relax/binary/sparse_vector.hpp"

namespace matchbound::binary {

struct Element {
  Index index;
  double value;
};

// Lists of elements, end to end.
struct SparseLists {
  std::vector<Index> start{0};
  std::vector<Element> elements;

  Index size() const { return count_of(start) - 1; }
  std::span<const Element> operator[](Index at) const {
    return {elements.data() + start[at], elements.data() + start[at + 1]};
  }
  void end_list() { start.push_back(count_of(elements)); }
  void truncate(Index lists) {
    start.resize(lists + 1);
    elements.resize(start.back());
  }

  // Makes these the lists of `other` by their elements' indices, of which there are `count`.
  template <class Lists>
  void transpose(const Lists& other, Index count) {
    const auto lists = static_cast<Index>(other.size());
    start.assign(count + 2, 0);
    for (Index at = 0; at < lists; ++at) {
      for (const Element& element : other[at]) ++start[element.index + 2];
    }
    std::partial_sum(start.begin(), start.end(), start.begin());
    elements.resize(start.back());
    for (Index at = 0; at < lists; ++at) {
      for (const auto [index, value] : other[at]) elements[start[index + 1]++] = {at, value};
    }
    start.pop_back();
  }
};

class Factor {
 public:
  static constexpr double kZero = 1e-12;

  // Returns the columns by place. One is kNone where the basis is singular, and that row's unit column stands in.
  const std::vector<Index>& factorise(const SparseLists& columns) {
    const Index size = columns.size();
    by_row_.transpose(columns, size);
    place_of_row_.assign(size, kNone);
    place_of_column_.assign(size, kNone);
    for (auto* lists : {&lower_, &upper_, &etas_}) lists->truncate(0);
    row_at_.clear(), column_at_.clear(), inverse_pivots_.clear(), eta_pivots_.clear();
    pivot_singletons(columns);
    eliminate_nucleus(columns);
    for (Index row = 0; row < size; ++row) {
      if (place_of_row_[row] == kNone) record_pivot(row, kNone, 1);
    }
    index_by_place(size);
    has_steps_ = false;
    steps_ += 12 * (size + count_of(columns.elements));
    return column_at_;
  }

  Index place_of(Index row) const { return place_of_row_[row]; }
  Index row_at(Index place) const { return row_at_[place]; }

  // Whether the solves should expect dense results.
  bool is_dense = false;

  // Turns x into B^-1 x.
  void solve(SparseVector& x) {
    if (is_dense) {
      solve_densely(x.dense());
      return x.mark_above(kZero);
    }
    if (!lower_.elements.empty()) x.for_each([&](Index at) { scatter(lower_[at], x[at], x); });
    x.for_each_falling([&](Index at) { scatter(upper_columns_[at], x.marked(at) *= inverse_pivots_[at], x); });
    for (Index at = 0; at < etas_.size(); ++at) {
      const auto [place, inverse] = eta_pivots_[at];
      if (x[place]) scatter(etas_[at], x.marked(place) *= inverse, x);
    }
    steps_ += count_of(row_at_) / 32 + etas_.size();
  }

  // The same for two vectors, which a dense solve takes side by side. The second's marks are lost.
  void solve(SparseVector& x, SparseVector& y) {
    if (!is_dense) {
      solve(x);
      return solve(y);
    }
    double *first = x.dense(), *second = y.dense();
    pairs_.resize(row_at_.size());
    for (Index at = 0; at < count_of(pairs_); ++at) pairs_[at].of = TwoDoubles{first[at], second[at]};
    solve_densely(&pairs_.data()->of);
    for (Index at = 0; at < count_of(pairs_); ++at) {
      first[at] = pairs_[at].of[0];
      second[at] = pairs_[at].of[1];
    }
    x.mark_above(kZero);
  }

  // Turns y into B^-T y.
  void solve_transposed(SparseVector& y) {
    for (Index at = etas_.size() - 1; at >= 0; --at) {
      const auto [place, inverse] = eta_pivots_[at];
      if (const double change = (y[place] - dot(etas_[at], y)) * inverse - y[place]) y.add(place, change);
    }
    steps_ += count_of(row_at_) / 32 + 3 * etas_.size() + count_of(etas_.elements) / 2;
    if (is_dense) {
      double* values = y.dense();
      prepare_steps();
      for (Index at = 0; at < count_of(row_at_); ++at) values[at] *= inverse_pivots_[at];
      for (const auto [to, from, factor] : backward_) values[to] += factor * values[from];
      steps_ += count_of(backward_) + count_of(row_at_);
      return y.mark_above(kZero);
    }
    y.for_each([&](Index at) { scatter(upper_[at], y.marked(at) *= inverse_pivots_[at], y); });
    if (!lower_.elements.empty()) y.for_each_falling([&](Index at) { scatter(lower_rows_[at], y[at], y); });
  }

  // x[to] += factor * x[from]
  struct Step {
    Index to, from;
    double factor;
  };

  // Lists the solves without the updates, for dense vectors. B^-1 is the `forward` steps and then a product with the
  // inverse pivots, and B^-T is that product and then the `backward` steps.
  void list_steps(std::vector<Step>& forward, std::vector<Step>& backward) const {
    const Index size = count_of(row_at_);
    forward.resize(lower_.elements.size() + upper_.elements.size());
    backward.resize(forward.size());
    Step* next = forward.data();
    for (Index at = 0; at < size; ++at) {
      for (const auto [to, value] : lower_[at]) *next++ = {to, at, -value};
    }
    for (Index at = size - 1; at >= 0; --at) {
      for (const auto [to, value] : upper_columns_[at]) *next++ = {to, at, -value * inverse_pivots_[at]};
    }
    next = backward.data();
    for (Index at = 0; at < size; ++at) {
      for (const auto [to, value] : upper_[at]) *next++ = {to, at, -value * inverse_pivots_[to]};
    }
    for (Index at = size - 1; at >= 0; --at) {
      for (const auto [to, value] : lower_rows_[at]) *next++ = {to, at, -value};
    }
  }

  double inverse_pivot(Index place) const { return inverse_pivots_[place]; }

  // Puts into the basis at `place` the column whose solve gave `column`, which is not 0 just at `support`.
  void update(Index place, const SparseVector& column, std::span<const Index> support) {
    for (const Index at : support) {
      if (at != place) etas_.elements.push_back({at, column[at]});
    }
    etas_.end_list();
    eta_pivots_.push_back({place, 1 / column[place]});
  }

  Index updates() const { return etas_.size(); }

  void undo_updates(Index kept) {
    etas_.truncate(kept);
    eta_pivots_.resize(kept);
  }

  // Whether the updates have grown dearer than a new factorisation would be.
  bool is_stale() const {
    const Index size = count_of(upper_.elements) + count_of(lower_.elements) + count_of(column_at_);
    return updates() >= kMaxUpdates + count_of(row_at_) / 20 ||
           std::int64_t{updates()} * count_of(etas_.elements) > (is_dense ? 80 : 40) * std::int64_t{size};
  }

  std::int64_t take_steps() { return std::exchange(steps_, 0); }

 private:
  static constexpr Index kMaxUpdates = 100;
  static constexpr double kThreshold = 0.1, kLeastPivot = 1e-9;

  using TwoDoubles [[gnu::vector_size(16)]] = double;
  struct Pair {
    TwoDoubles of;
  };

  void scatter(std::span<const Element> list, double factor, SparseVector& x) {
    steps_ += 3;
    if (std::abs(factor) < kZero) return;
    for (const auto [index, value] : list) x.add(index, -factor * value);
    steps_ += count_of(list);
  }

  // There are two sums, so that an addition need not wait for the last.
  static double dot(std::span<const Element> list, const SparseVector& y) {
    double even = 0, odd = list.size() % 2 ? list.back().value * y[list.back().index] : 0;
    for (std::size_t at = 1; at < list.size(); at += 2) {
      even += list[at - 1].value * y[list[at - 1].index];
      odd += list[at].value * y[list[at].index];
    }
    return even + odd;
  }

  void prepare_steps() {
    if (std::exchange(has_steps_, true)) return;
    list_steps(forward_, backward_);
    steps_ += 4 * (count_of(forward_) + count_of(row_at_));
  }

  template <class Value>
  void solve_densely(Value* x) {
    prepare_steps();
    for (const auto [to, from, factor] : forward_) x[to] += factor * x[from];
    for (Index at = 0; at < count_of(row_at_); ++at) x[at] *= inverse_pivots_[at];
    for (Index at = 0; at < etas_.size(); ++at) {
      const Value factor = x[eta_pivots_[at].index] *= eta_pivots_[at].value;
      for (const auto [index, value] : etas_[at]) x[index] -= value * factor;
    }
    steps_ += count_of(forward_) + count_of(row_at_) + count_of(etas_.elements) / 2;
  }

  void record_pivot(Index row, Index column, double value) {
    place_of_row_[row] = count_of(row_at_);
    if (column != kNone) place_of_column_[column] = count_of(row_at_);
    row_at_.push_back(row), column_at_.push_back(column), inverse_pivots_.push_back(1 / value);
    upper_.end_list(), lower_.end_list();
  }

  void pivot_singletons(const SparseLists& columns) {
    const Index size = columns.size();
    count_.resize(size);
    queue_.clear();
    for (Index column = 0; column < size; ++column) {
      if ((count_[column] = count_of(columns[column])) == 1) queue_.push_back(column);
    }
    for (Index next = 0; next < count_of(queue_); ++next) {
      const Index column = queue_[next];
      for (const auto [row, value] : columns[column]) {
        if (place_of_row_[row] != kNone || std::abs(value) < kLeastPivot) continue;
        for (const Element& other : by_row_[row]) {
          if (other.index == column || place_of_column_[other.index] != kNone) continue;
          upper_.elements.push_back(other);
          if (--count_[other.index] == 1) queue_.push_back(other.index);
        }
        record_pivot(row, column, value);
        break;
      }
    }
    queue_.clear();
    for (Index row = 0; row < size; ++row) {
      if (place_of_row_[row] != kNone) continue;
      count_[row] = count_of(by_row_[row]);
      if (count_[row] == 1) queue_.push_back(row);
    }
    for (Index next = 0; next < count_of(queue_); ++next) {
      const Index row = queue_[next];
      for (const auto [column, value] : by_row_[row]) {
        if (place_of_column_[column] != kNone || std::abs(value) < 1e-3) continue;
        for (const Element& other : columns[column]) {
          if (other.index == row || place_of_row_[other.index] != kNone) continue;
          lower_.elements.push_back({other.index, other.value / value});
          if (--count_[other.index] == 1) queue_.push_back(other.index);
        }
        record_pivot(row, column, value);
        break;
      }
    }
  }

  void eliminate_nucleus(const SparseLists& columns) {
    const Index size = columns.size();
    if (count_of(rows_) < size) rows_.resize(size), holders_.resize(size);
    work_.assign(size, 0);
    queue_.clear();
    for (Index at = 0; at < size; ++at) {
      if (place_of_column_[at] == kNone) queue_.push_back(at), holders_[at].clear();
    }
    for (Index row = 0; row < size; ++row) {
      if (place_of_row_[row] != kNone) continue;
      rows_[row].clear();
      for (const Element& element : by_row_[row]) {
        if (place_of_column_[element.index] != kNone) continue;
        rows_[row].push_back(element);
        holders_[element.index].push_back(row);
      }
    }
    while (!queue_.empty()) {
      auto sparsest = queue_.begin();
      for (auto at = queue_.begin(); at != queue_.end() && holders_[*sparsest].size() > 2; ++at, ++steps_) {
        if (holders_[*at].size() < holders_[*sparsest].size()) sparsest = at;
      }
      const Index column = *sparsest;
      *sparsest = queue_.back();
      queue_.pop_back();
      eliminate(column);
    }
  }

  // Pivots in the column's shortest row whose element is large enough, unless the column has none.
  void eliminate(Index column) {
    taken_.clear();
    double largest = 0;
    for (const Index row : holders_[column]) {
      const auto own = std::ranges::find(rows_[row], column, &Element::index);
      taken_.push_back({row, own->value});
      largest = std::max(largest, std::abs(own->value));
      *own = rows_[row].back();
      rows_[row].pop_back();
    }
    if (largest < kLeastPivot) return;
    const Element* pivot = nullptr;
    for (const Element& one : taken_) {
      if (std::abs(one.value) < kThreshold * largest) continue;
      if (!pivot || rows_[one.index].size() < rows_[pivot->index].size()) pivot = &one;
    }
    const std::vector<Element>& pivot_row = rows_[pivot->index];
    for (const Element& element : pivot_row) {
      upper_.elements.push_back(element);
      auto& holders = holders_[element.index];
      *std::ranges::find(holders, pivot->index) = holders.back();
      holders.pop_back();
    }
    for (const auto [row, value] : taken_) {
      if (row == pivot->index || std::abs(value) < kZero) continue;
      const double factor = value / pivot->value;
      lower_.elements.push_back({row, factor});
      for (const Element& element : pivot_row) work_[element.index] = element.value;
      for (Element& element : rows_[row]) element.value -= factor * std::exchange(work_[element.index], 0);
      for (const Element& element : pivot_row) {
        if (!std::exchange(work_[element.index], 0)) continue;
        rows_[row].push_back({element.index, -factor * element.value});
        holders_[element.index].push_back(row);
      }
      steps_ += 10 + 4 * count_of(rows_[row]);
    }
    record_pivot(pivot->index, column, pivot->value);
  }

  // The columns that have found no pivot leave U.
  void index_by_place(Index size) {
    for (Element& element : lower_.elements) element.index = place_of_row_[element.index];
    Index kept = 0;
    for (Index at = 0, first = 0; at < size; first = std::exchange(upper_.start[++at], kept)) {
      for (Index next = first; next < upper_.start[at + 1]; ++next) {
        const auto [column, value] = upper_.elements[next];
        if (place_of_column_[column] != kNone && value) upper_.elements[kept++] = {place_of_column_[column], value};
      }
    }
    upper_.elements.resize(kept);
    upper_columns_.transpose(upper_, size);
    lower_rows_.transpose(lower_, size);
  }

  SparseLists lower_, lower_rows_, upper_, upper_columns_;  // by place, without the diagonal
  SparseLists etas_, by_row_;
  std::vector<Element> eta_pivots_;  // Each is a place and the inverse of its pivot.
  std::vector<double> inverse_pivots_;
  std::vector<Index> row_at_, column_at_, place_of_row_, place_of_column_, count_, queue_;
  std::vector<std::vector<Element>> rows_;   // of the nucleus
  std::vector<std::vector<Index>> holders_;  // by column of the nucleus: its rows
  std::vector<Element> taken_;
  std::vector<double> work_;
  std::vector<Step> forward_, backward_;  // as `list_steps` gives them, if `has_steps_`
  bool has_steps_ = false;
  std::vector<Pair> pairs_;
  std::int64_t steps_ = 0;
};

}  // namespace matchbound::binary
