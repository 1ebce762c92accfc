// A search's best solution, and the allowance: the most that the free items of a better one may cost.
#pragma once

#include <utility>

#include "relax/binary/program.hpp"

namespace matchbound::binary {

class Incumbent {
 public:
  Wide allowance = generalized::kNoLimit;

  // A node whose bound is above this holds no solution within the allowance.
  double cutoff() const { return rounded_up(allowance); }

  // Returns how far a bound must rise to prune its node, given that costs are integers.
  double gap(double bound) const { return cutoff() + 1 - bound; }

  // Returns the greatest reduced cost that a solution within the allowance can pay under this bound, rounded up.
  double max_reduced_cost(double bound) const { return (cutoff() - bound) * (1 + 1e-9) + 1e-15 * std::abs(cutoff()); }

  // Returns whether the edges make a solution within the allowance, which then falls below its cost.
  bool offer(const BinaryProgram& program, std::vector<Index> taken) {
    const std::optional<Wide> cost = program.cost_of(taken);
    if (!cost || *cost > allowance) return false;
    solution_ = std::move(taken);
    allowance = *cost - 1;
    return true;
  }

  bool has_solution() const { return !solution_.empty(); }

  // Returns the edges of the best solution since the last call, or none if there has been none.
  std::vector<Index> take_solution() { return std::exchange(solution_, {}); }

 private:
  std::vector<Index> solution_;
};

}  // namespace matchbound::binary
