// Cutting planes for a binary program: cliques, lifted covers, and mixed-integer rounding of single rows and of rows of
// the tableau. The LP's solution only says where to look. Every cut is derived in integers, so it holds exactly.
#pragma once

#include "relax/binary/linear_bound.hpp"

namespace matchbound::binary {

class Separator {
 public:
  Separator(const BinaryProgram& program, const Trail& trail, const Counts& counts, LinearBound& bound)
      : program_(program), trail_(trail), counts_(counts), bound_(bound), sum_(program.variables()) {}

  // Adds the most violated cuts to the LP, and says whether there were any. The trail must hold no decision.
  bool separate(bool from_tableau, Poll& poll) {
    x_.resize(program_.variables());
    for (Index variable = 0; variable < count_of(x_); ++variable)
      x_[variable] = std::clamp(bound_.value(variable), 0.0, 1.0);
    found_.clear();
    separate_cliques(poll);
    for (const Packing& packing : trail_.packings()) {
      poll.spend(count_of(packing.members));
      if (packing.members.empty() || packing.members.front().weight == packing.members.back().weight) continue;
      if (std::ranges::none_of(packing.members, [&](Weighted one) { return is_fractional(one.literal); })) continue;
      poll.spend(4 * count_of(packing.members) + separate_cover(packing) + separate_rounding(packing));
    }
    if (from_tableau) separate_from_tableau(poll);
    std::ranges::stable_sort(found_, std::greater(), &Cut::efficacy);
    found_.resize(std::min<std::size_t>(found_.size(), kMaxCuts + bound_.active_rows().size() / 4));
    for (Cut& cut : found_) {
      if (program_.is_set_system()) widen_clique(cut.row, poll);
      bound_.add_cut(std::move(cut.row));
    }
    return !found_.empty();
  }

 private:
  static constexpr double kFractional = 1e-4, kLeastEfficacy = 0.005;
  static constexpr Index kMaxCuts = 60, kMaxVertices = 2000, kMaxTableauRows = 30, kMaxDivisors = 6;
  static constexpr int kCutBits = 16, kTableauBits = 34;

  struct Cut {
    LinearRow row;
    double efficacy = 0;
  };

  double value(Literal literal) const {
    return is_positive(literal) ? x_[variable_of(literal)] : 1 - x_[variable_of(literal)];
  }
  bool is_fractional(Literal literal) const { return std::abs(value(literal) - 0.5) < 0.5 - kFractional; }

  // The divisor is positive. Most are powers of 2, and a division of 128 bits is slow.
  static Wide floor_divided(Wide a, Wide divisor) {
    const auto low = static_cast<std::uint64_t>(divisor);
    if (divisor == low && std::has_single_bit(low)) return a >> std::countr_zero(low);
    return a / divisor - (a % divisor < 0);
  }

  // The cut under construction is `sum_ . x <= limit_`.
  void add(Index variable, Wide weight) {
    if (!sum_[variable]) used_.push_back(variable);
    sum_[variable] += weight;
  }
  void add_literal(Literal literal, Wide weight) {
    add(variable_of(literal), is_positive(literal) ? weight : -weight);
    if (!is_positive(literal)) limit_ -= weight;
  }

  // Keeps the cut under construction if it is violated and short enough. Large weights are rounded, and the limit then
  // makes up for the most that this can add.
  void finish(std::size_t max_length) {
    Wide largest = 0, divisor = 1;
    for (const Index variable : used_) largest = std::max({largest, sum_[variable], -sum_[variable]});
    while (largest / divisor >> kCutBits) divisor *= 2;
    Cut cut;
    double activity = 0, norm = 0;
    for (const Index variable : used_) {
      const Wide exact = std::exchange(sum_[variable], 0);
      if (!trail_.is_free(variable)) {
        limit_ -= trail_.is_true(is_one(variable)) ? exact : 0;
        continue;
      }
      const auto weight = static_cast<std::int64_t>(floor_divided(exact + divisor / 2, divisor));
      limit_ += std::max<Wide>(weight * divisor - exact, 0);
      if (!weight) continue;
      cut.row.summands.push_back({variable, weight});
      activity += static_cast<double>(weight) * x_[variable];
      norm += static_cast<double>(weight * weight);
    }
    used_.clear();
    const Wide limit = floor_divided(std::exchange(limit_, 0), divisor);
    if (!norm || cut.row.summands.size() > max_length) return;
    cut.efficacy = (activity - static_cast<double>(limit)) / std::sqrt(norm);
    cut.row.set_limits(-generalized::kNoLimit, limit);
    if (cut.efficacy > kLeastEfficacy && cut.row.lower <= limit) found_.push_back(std::move(cut));
  }

  // Two literals conflict if together they overfill a packing. Cliques are grown greedily among the fractional ones.
  void separate_cliques(Poll& poll) {
    std::vector<Literal> vertices;
    for (Index variable = 0; variable < count_of(x_); ++variable) {
      if (!is_fractional(is_one(variable))) continue;
      vertices.push_back(is_one(variable));
      if (program_.is_two_sided(variable)) vertices.push_back(negated(is_one(variable)));
    }
    std::ranges::stable_sort(vertices, std::greater(), [&](Literal literal) { return value(literal); });
    const Index count = std::min(count_of(vertices), kMaxVertices);
    std::vector<Index> vertex_of(2 * x_.size(), kNone);
    for (Index at = 0; at < count; ++at) vertex_of[vertices[at]] = at;
    std::vector<bool> conflicts(static_cast<std::size_t>(count) * count);
    std::vector<std::vector<Index>> neighbours(count);
    std::vector<Weighted> inside;
    for (const Packing& packing : trail_.packings()) {
      const auto& members = packing.members;
      if (members.size() < 2 || Wide{members[0].weight} + members[1].weight <= packing.capacity) continue;
      inside.clear();
      std::ranges::copy_if(members, std::back_inserter(inside),
                           [&](Weighted one) { return vertex_of[one.literal] != kNone; });
      for (std::size_t a = 0; a < inside.size(); ++a) {
        for (std::size_t b = a + 1; b < inside.size() && Wide{inside[a].weight} + inside[b].weight > packing.capacity;
             ++b) {
          const Index u = vertex_of[inside[a].literal], v = vertex_of[inside[b].literal];
          if (conflicts[u * count + v]) continue;
          conflicts[u * count + v] = conflicts[v * count + u] = true;
          neighbours[u].push_back(v), neighbours[v].push_back(u);
        }
      }
      poll.spend(count_of(members) + count_of(inside) * count_of(inside));
    }
    std::vector<Index> clique;
    std::vector<std::uint64_t> seen;
    for (Index seed = count - 1; seed >= 0; --seed) {
      std::ranges::sort(neighbours[seed]);
      clique.assign(1, seed);
      double total = value(vertices[seed]);
      std::uint64_t key = mix(seed + 1);
      for (const Index next : neighbours[seed]) {
        if (!std::ranges::all_of(clique, [&](Index member) { return bool{conflicts[next * count + member]}; }))
          continue;
        clique.push_back(next);
        total += value(vertices[next]);
        key += mix(next + 1);
      }
      poll.spend(10 * count_of(neighbours[seed]));
      if (total < 1.01 || std::ranges::count(seen, key)) continue;
      seen.push_back(key);
      limit_ = 1;
      for (const Index member : clique) add_literal(vertices[member], 1);
      finish(x_.size());
    }
  }

  // If the cut allows one of some sets, other sets join it for as long as each shares a row with all that it has.
  // Without them, the LP would only move to a similar set. Those of the least reduced cost come first.
  void widen_clique(LinearRow& cut, Poll& poll) const {
    if (cut.upper != 1 || std::ranges::any_of(cut.summands, [](Summand one) { return one.value != 1; })) return;
    const Subproblem& subproblem = *program_.subproblem;
    std::vector<Index> candidates, held_by(subproblem.rows.size(), kNone);
    for (Index variable = 0; variable < count_of(x_); ++variable) {
      if (trail_.is_free(variable)) candidates.push_back(variable);
    }
    for (Index at = 0; !candidates.empty(); ++at) {
      if (at == count_of(cut.summands))
        cut.summands.push_back({std::ranges::min(candidates, {}, [&](Index one) { return bound_.reduced(one); }), 1});
      const Index member = cut.summands[at].variable;
      for (const auto [row, value] : subproblem.entries_of(program_.edge_of[member])) {
        if (subproblem.rows[row].upper <= 1) held_by[row] = member;
      }
      const auto is_held = [&](generalized::Entry entry) { return held_by[entry.row] == member; };
      std::int64_t steps = 0;
      std::erase_if(candidates, [&](Index other) {
        const auto entries = subproblem.entries_of(program_.edge_of[other]);
        steps += 2 + count_of(entries) / 2;
        return other == member || std::ranges::none_of(entries, is_held);
      });
      poll.spend(steps);
    }
    cut.set_limits(-generalized::kNoLimit, 1);
  }

  // A minimal cover, lifted by the function of Letchford and Souli: the cover's weights are first cut down to a common
  // ceiling, `share / capped`, at which they just fill the packing. Returns the steps taken.
  std::int64_t separate_cover(const Packing& packing) {
    std::vector<Weighted> cover;
    std::ranges::copy_if(packing.members, std::back_inserter(cover),
                         [&](Weighted one) { return value(one.literal) > kFractional; });
    std::ranges::stable_sort(cover, {},
                             [&](Weighted one) { return (1 - value(one.literal)) / static_cast<double>(one.weight); });
    Wide excess = -packing.capacity;
    std::size_t size = 0;
    for (; size < cover.size() && excess <= 0; ++size) excess += cover[size].weight;
    const std::int64_t steps = 40 * count_of(cover);
    if (excess <= 0 || packing.capacity <= 0) return steps;
    const std::vector<Weighted> support = cover;
    cover.resize(size);
    std::ranges::stable_sort(cover, {}, [&](Weighted one) { return value(one.literal); });
    std::erase_if(cover, [&](Weighted one) { return one.weight < excess && (excess -= one.weight, true); });
    std::ranges::stable_sort(cover, std::greater(), &Weighted::weight);
    Index capped = 1;
    Wide share = cover[0].weight - excess;
    for (; capped < count_of(cover) && share < Wide{cover[capped].weight} * capped; ++capped)
      share += cover[capped].weight;
    std::vector<Wide> heaviest{0};  // The sums of the heaviest members once they are cut down, times `capped`.
    for (const Weighted& member : cover)
      heaviest.push_back(heaviest.back() + std::min(Wide{member.weight} * capped, share));
    std::ranges::sort(cover, {}, &Weighted::literal);
    const auto lifted = [&](Weighted one) {
      const auto weight = std::ranges::lower_bound(heaviest, Wide{one.weight} * capped) - heaviest.begin() - 1;
      return weight > 0 ? weight : std::ranges::binary_search(cover, one.literal, {}, &Weighted::literal);
    };
    double activity = 0;
    for (const Weighted& member : support) activity += static_cast<double>(lifted(member)) * value(member.literal);
    if (activity < count_of(cover) - 1 + kLeastEfficacy) return steps;
    limit_ = count_of(cover) - 1;
    for (const Weighted& member : packing.members) {
      if (const auto weight = lifted(member)) add_literal(member.literal, weight);
    }
    finish(x_.size());
    return steps + 20 * count_of(packing.members);
  }

  // The mixed-integer rounding of a weight, for an inequality on whole numbers >= 0 whose limit leaves `rest` when
  // divided.
  static Wide rounded(Wide weight, Wide divisor, Wide rest) {
    const Wide whole = floor_divided(weight, divisor);
    return whole * (divisor - rest) + std::max<Wide>(weight - whole * divisor - rest, 0);
  }

  // Literals above one half are complemented, and the weights of the fractional ones are tried as divisors. Returns the
  // steps taken.
  std::int64_t separate_rounding(const Packing& packing) {
    if (packing.members[0].weight >> 40) return 0;
    std::vector<std::pair<std::int64_t, double>> fractional;
    Wide limit = packing.capacity;
    for (const auto [literal, weight] : packing.members) {
      const bool is_complemented = value(literal) > 0.5;
      limit -= is_complemented ? weight : 0;
      if (is_fractional(literal))
        fractional.push_back({is_complemented ? -weight : weight, std::min(value(literal), 1 - value(literal))});
    }
    std::ranges::stable_sort(fractional, std::greater(), &std::pair<std::int64_t, double>::second);
    Wide best = 0;
    double best_violation = 0.02;
    for (const auto& candidate : std::span(fractional).first(std::min<std::size_t>(fractional.size(), kMaxDivisors))) {
      const Wide divisor = std::abs(candidate.first), rest = limit - floor_divided(limit, divisor) * divisor;
      double violation = -static_cast<double>(rounded(limit, divisor, rest));
      for (const auto& [weight, x] : fractional) violation += x * static_cast<double>(rounded(weight, divisor, rest));
      violation /= static_cast<double>(divisor - rest);
      if (violation > best_violation) best_violation = violation, best = divisor;
    }
    if (!best) return 60 * count_of(fractional);
    const Wide rest = limit - floor_divided(limit, best) * best;
    limit_ = rounded(limit, best, rest);
    for (const auto [literal, weight] : packing.members) {
      const bool is_complemented = value(literal) > 0.5;
      add_literal(is_complemented ? negated(literal) : literal,
                  rounded(is_complemented ? -weight : weight, best, rest));
    }
    finish(x_.size());
    return 20 * count_of(packing.members);
  }

  // The most fractional counts come first, and then the most fractional variables.
  void separate_from_tableau(Poll& poll) {
    DualSimplex& simplex = bound_.simplex();
    std::vector<std::pair<double, std::vector<Element>>> sums;
    const auto list = [&](std::span<const Summand> summands, double handicap) {
      std::vector<Element> terms;
      double sum = 0;
      for (const auto [variable, value] : summands) {
        if (!simplex.is_basic(variable)) continue;
        terms.push_back({variable, static_cast<double>(value)});
        sum += terms.back().value * x_[variable];
      }
      const double distance = std::abs(sum - std::floor(sum) - 0.5);
      if (distance < 0.45) sums.push_back({distance + handicap, std::move(terms)});
    };
    for (Index count = 0; count < counts_.size(); ++count) list(bound_.row_of_count(count).summands, 0);
    for (const Index variable : simplex.variables()) {
      if (variable == kNone || !is_fractional(is_one(variable))) continue;
      const Summand alone{variable, 1};
      list({&alone, 1}, counts_.of(variable) == kNone ? 0 : 1);
    }
    std::ranges::stable_sort(sums, {}, [](const auto& sum) { return sum.first; });
    for (const auto& [distance, terms] : std::span(sums).first(std::min<std::size_t>(sums.size(), kMaxTableauRows))) {
      poll.spend(round_combination(simplex.tableau_multipliers(terms)) + 4 * simplex.rows());
    }
  }

  // Gomory's mixed-integer cut. With whole multipliers m, the sum of m * (row - its sum) is exactly 0, and each row's
  // sum is its nearer limit plus or minus a whole slack. Returns the steps taken.
  std::int64_t round_combination(const std::vector<double>& multipliers) {
    constexpr Wide kDivisor = Wide{1} << kTableauBits;
    struct Slack {
      const LinearRow* row;
      Wide weight;
      int sign;  // 1 if the slack is the upper limit less the sum, and -1 if it is the sum less the lower limit
    };
    std::vector<Slack> slacks;
    std::size_t length = 0;
    for (Index place = 0; place < count_of(multipliers); ++place) {
      if (std::abs(multipliers[place]) < 1e-9) continue;
      const Index at = bound_.active_rows()[place];
      const LinearRow& row = bound_.rows()[at];
      const double scale = bound_.scale(at), sum = bound_.simplex().row_sum(place) / scale;
      if (!(std::abs(multipliers[place]) < 1e4) || scale < 0x1p-22) return 0;
      const int sign = 2 * sum >= static_cast<double>(row.lower + row.upper) ? 1 : -1;
      slacks.push_back({&row, sign * Wide{std::llround(std::ldexp(multipliers[place] * scale, kTableauBits))}, sign});
      length += row.summands.size();
    }
    if (length > 20 * max_tableau_length()) return 0;
    Wide limit = 0;
    for (const auto& [row, weight, sign] : slacks) {
      limit += sign * weight * (sign > 0 ? row->upper : row->lower);
      for (const auto [variable, value] : row->summands) add(variable, sign * weight * value);
    }
    std::vector<std::pair<Literal, Wide>> terms;
    for (const Index variable : used_) {
      const Wide weight = std::exchange(sum_[variable], 0);
      const bool is_complemented = x_[variable] > 0.5;
      limit -= is_complemented ? weight : 0;
      terms.push_back({is_one(variable) + is_complemented, is_complemented ? -weight : weight});
    }
    used_.clear();
    const Wide rest = limit - floor_divided(limit, kDivisor) * kDivisor;
    limit_ = rounded(limit, kDivisor, rest);
    for (const auto& [literal, weight] : terms) add_literal(literal, rounded(weight, kDivisor, rest));
    for (const auto& [row, weight, sign] : slacks) {
      if (row->lower == row->upper) continue;
      const Wide own = rounded(weight, kDivisor, rest);
      limit_ -= own * sign * (sign > 0 ? row->upper : row->lower);
      for (const auto [variable, value] : row->summands) add(variable, -own * sign * value);
    }
    finish(max_tableau_length());
    return 30 * static_cast<std::int64_t>(length);
  }

  std::size_t max_tableau_length() const { return 60 + x_.size() / 20; }

  const BinaryProgram& program_;
  const Trail& trail_;
  const Counts& counts_;
  LinearBound& bound_;
  std::vector<double> x_;
  std::vector<Wide> sum_;  // by variable; 0 between cuts
  std::vector<Index> used_;
  Wide limit_ = 0;
  std::vector<Cut> found_;
};

}  // namespace matchbound::binary
