#include "relax/compact/bundle_prices.hpp"
#include "relax/compact/python.hpp"

namespace matchbound::compact {

void bind_relax(nb::module_& module) {
  using Columns = std::tuple<Output<Index>, Output<Amount>, Output<Amount>>;
  nb::class_<BundlePrices>(module, "BundlePrices")
      .def("__init__",
           [](BundlePrices* self, nb::handle model, std::int64_t steps_per_option) {
             new (self) BundlePrices(model_of(model), steps_per_option);
           })
      .def_prop_ro("bits", &BundlePrices::bits)
      .def_prop_ro("errors", &BundlePrices::errors)
      .def_prop_ro("typical_regret", &BundlePrices::typical_regret)
      .def("dearest_item", &BundlePrices::dearest_item)
      .def("prices", [](const BundlePrices& own) { return to_numpy(own.prices()); })
      .def("set_prices", [](BundlePrices& own, Input<double> price) { own.set_prices(view(price)); })
      .def("rounded_options", [](const BundlePrices& own) { return to_numpy(own.rounded_options()); })
      .def("used_options",
           [](const BundlePrices& own) {
             auto [options, fractions] = own.used_options();
             return std::pair{to_numpy(std::move(options)), to_numpy(std::move(fractions))};
           })
      .def("sweep", [](BundlePrices& own,
                       nb::handle check) { return run_polled(check, [&](Poll& poll) { return own.sweep(poll); }); })
      .def("balance",
           [](BundlePrices& own, double step, int updates, nb::handle check) {
             run_polled(check, [&](Poll& poll) { own.balance(step, updates, poll); });
           })
      .def("excesses", [](BundlePrices& own, Amount reach, nb::handle check) -> std::optional<Columns> {
        std::optional<Excesses> found = run_polled(check, [&](Poll& poll) { return own.excesses(reach, poll); });
        if (!found) return {};
        return Columns{to_numpy(std::move(found->option)), to_numpy(std::move(found->excess)),
                       to_numpy(std::move(found->regret))};
      });
}

}  // namespace matchbound::compact
