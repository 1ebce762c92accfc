// The master's basis B, as a sparse LU factorisation and the updates since, in product form.
//
// The factors have hardly more elements than the basis, but a column in terms of the basis is often half full. So the
// vectors and the updates are dense, and a solve is a flat list of steps that tests nothing. Four vectors then go
// through it side by side in little more time than one.
#pragma once

#include "common/compiler.hpp"
#include "relax/binary/factor.hpp"

namespace matchbound::columns {

using binary::Element;

inline constexpr Index kLanes = 4;

// The entries that four vectors have at one index.
struct alignas(32) Lanes {
  FourDoubles of;
};

// The length must be a multiple of eight. There are eight sums, so that the additions need not wait for each other.
inline double dot(const double* a, const double* b, Index length) {
  double sums[8] = {};
  for (const double* end = a + length; a != end; a += 8, b += 8) {
    for (int lane = 0; lane < 8; ++lane) sums[lane] += a[lane] * b[lane];
  }
  return ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
}

class BasisFactor {
 public:
  explicit BasisFactor(Index rows) : rows_(rows), stride_((rows + 7) / 8 * 8), lanes_(rows), dense_(stride_) {
    terms_.reserve(rows + kMaxUpdates);
  }

  // Dense vectors have this length, with zeros after the last place.
  Index padded_length() const { return stride_; }

  // Returns the columns by place. One is kNone where the basis is singular, and that row's unit column stands in.
  const std::vector<Index>& factorise(const binary::SparseLists& columns) {
    const std::vector<Index>& order = factor_.factorise(columns);
    factor_.list_steps(forward_, backward_);
    pivots_.clear();
    factorising_work_ = 3 * factor_.take_steps() / 2 + 4 * count_of(forward_);
    updating_work_ = 0;
    work_ += factorising_work_;
    return order;
  }

  Index row_at(Index place) const { return factor_.row_at(place); }

  // Makes `x`, by place, B^-1 times the column, whose elements are by row, and returns its squared length.
  MATCHBOUND_VECTORISED double solve(std::span<const Element> column, std::span<double> x) {
    std::ranges::fill(x, 0.0);
    double* __restrict values = x.data();
    for (const auto [row, value] : column) values[factor_.place_of(row)] += value;
    for (const auto [to, from, factor] : forward_) values[to] += factor * values[from];
    for (Index place = 0; place < rows_; ++place) values[place] *= factor_.inverse_pivot(place);
    for (Index at = 0; at < count_of(pivots_); ++at) {
      const double factor = values[pivots_[at]];
      if (std::abs(factor) < kZero) continue;
      const double* __restrict terms = eta(at);
      for (Index place = 0; place < stride_; place += 8) {
        for (int lane = 0; lane < 8; ++lane) values[place + lane] += factor * terms[place + lane];
      }
      spend_on_updates(stride_ / 8 + 4);
    }
    work_ += 3 * count_of(forward_) / 4 + rows_;
    return dot(values, values, stride_);
  }

  // Makes `sum` the squared lengths of B^-1 times each of up to four columns.
  MATCHBOUND_VECTORISED void squared_lengths(std::span<const std::span<const Element>> columns, Lanes& sum) {
    std::ranges::fill(lanes_, Lanes{});
    Lanes* x = lanes_.data();
    for (Index lane = 0; lane < count_of(columns); ++lane) {
      for (const auto [row, value] : columns[lane]) x[factor_.place_of(row)].of[lane] += value;
    }
    for (const auto [to, from, factor] : forward_) x[to].of += factor * x[from].of;
    for (Index place = 0; place < rows_; ++place) x[place].of *= factor_.inverse_pivot(place);
    for (Index at = 0; at < count_of(pivots_); ++at) {
      const FourDoubles factors = x[pivots_[at]].of;
      const double* terms = eta(at);
      for (Index place = 0; place < rows_; ++place) x[place].of += terms[place] * factors;
      spend_on_updates(rows_ / 2 + 4);
    }
    sum.of = FourDoubles{};
    for (Index place = 0; place < rows_; ++place) sum.of += x[place].of * x[place].of;
    work_ += count_of(forward_) + 2 * rows_;
  }

  // Makes the first three lanes of `y`, by row, B^-T times these vectors, which are by place.
  MATCHBOUND_VECTORISED void solve_transposed(std::span<const double> dense, std::span<const Element> sparse,
                                              std::span<const Element> other_sparse, std::span<Lanes> y) {
    std::ranges::copy(dense, dense_.begin());
    for (Index at = count_of(pivots_) - 1; at >= 0; --at) dense_[pivots_[at]] += dot(eta(at), dense_.data(), stride_);
    spend_on_updates(count_of(pivots_) * (stride_ / 8 + 6));
    Lanes* x = lanes_.data();
    for (Index place = 0; place < rows_; ++place) x[place].of = FourDoubles{dense_[place], 0, 0, 0};
    for (const auto [place, value] : before_updates(sparse)) x[place].of[1] += value;
    for (const auto [place, value] : before_updates(other_sparse)) x[place].of[2] += value;
    for (Index place = 0; place < rows_; ++place) x[place].of *= factor_.inverse_pivot(place);
    for (const auto [to, from, factor] : backward_) x[to].of += factor * x[from].of;
    for (Index place = 0; place < rows_; ++place) y[factor_.row_at(place)] = x[place];
    work_ += count_of(backward_) + 2 * rows_;
  }

  // Puts into the basis at `place` the column whose solve gave `x`.
  void update(Index place, std::span<const double> x) {
    etas_.resize(std::max(etas_.size(), (pivots_.size() + 1) * stride_));
    double* terms = eta(count_of(pivots_));
    const double inverse = 1 / x[place];
    for (Index at = 0; at < stride_; ++at) terms[at] = -inverse * x[at];
    terms[place] = inverse - 1;
    pivots_.push_back(place);
  }

  // Whether the updates have cost nearly as much as the factorisation did.
  bool is_stale() const { return count_of(pivots_) >= kMaxUpdates || 3 * updating_work_ > 2 * factorising_work_; }

  std::int64_t take_work() { return std::exchange(work_, 0); }

 private:
  static constexpr Index kMaxUpdates = 200;
  static constexpr double kZero = binary::Factor::kZero;

  double* eta(Index update) { return etas_.data() + static_cast<std::size_t>(update) * stride_; }

  void spend_on_updates(std::int64_t work) {
    work_ += work;
    updating_work_ += work;
  }

  // Returns the vector after the transposed updates. Each changes only its own place, and so adds one term to the list.
  const std::vector<Element>& before_updates(std::span<const Element> vector) {
    terms_.assign(vector.begin(), vector.end());
    for (Index at = count_of(pivots_) - 1; at >= 0 && !vector.empty(); --at) {
      double change = 0;
      for (const auto [place, value] : terms_) change += eta(at)[place] * value;
      if (std::abs(change) > kZero) terms_.push_back({pivots_[at], change});
      spend_on_updates(3 + count_of(terms_));
    }
    return terms_;
  }

  Index rows_, stride_;
  binary::Factor factor_;
  std::vector<binary::Factor::Step> forward_, backward_;
  std::vector<Index> pivots_;  // by update: its place
  std::vector<double> etas_;   // by update and place: what a solve adds for each unit at the update's own place
  std::vector<Lanes> lanes_;
  std::vector<double> dense_;
  std::vector<Element> terms_;
  std::int64_t work_ = 0, factorising_work_ = 0, updating_work_ = 0;
};

}  // namespace matchbound::columns
