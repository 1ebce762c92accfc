#include "common/python.hpp"
#include "reductions/stability/tie_breaking.hpp"

namespace matchbound::stability {
namespace {

// The arrays stay those of the Python record, which outlives the call.
Market market_of(nb::handle given) {
  const auto indices = [&](const char* name) { return view(nb::cast<Input<Index>>(given.attr(name), false)); };
  const auto numbers = [&](const char* name) { return view(nb::cast<Input<std::int64_t>>(given.attr(name), false)); };
  return {indices("start"), indices("bin"), numbers("liking"), numbers("rank"), numbers("seats"), indices("outer")};
}

}  // namespace

void bind(nb::module_& module) {
  module.def(
      "refuse_unstable",
      [](nb::handle given, nb::handle check) {
        const Market market = market_of(given);
        auto [held, is_refused] = run_polled(check, [&](Poll& poll) {
          Acceptance acceptance(market, poll);
          acceptance.prune(poll);
          std::vector<std::uint8_t> refused(market.pairs());
          for (Index item = 0; item < market.items(); ++item) {
            for (Index pair = market.start[item]; pair < market.start[item + 1]; ++pair)
              refused[pair] = acceptance.is_refused(item, pair);
            poll.spend(market.start[item + 1] - market.start[item]);
          }
          return std::pair(acceptance.held(), refused);
        });
        return std::pair(to_numpy(std::move(held)), to_numpy(std::move(is_refused)));
      },
      nb::arg("market"), nb::arg("check"));
  module.def(
      "break_ties",
      [](nb::handle given, std::uint64_t seed, std::int64_t work, nb::handle check) {
        const Market market = market_of(given);
        return to_numpy(run_polled(check, [&](Poll& poll) { return break_ties(market, seed, work, poll); }));
      },
      nb::arg("market"), nb::arg("seed"), nb::arg("work"), nb::arg("check"));
}

}  // namespace matchbound::stability
