// Two formats are ZIP archives: 3MF, and COLLADA's ZAE.
#include "base/text.hpp"
#include "mesh/formats/package.hpp"

namespace eulerbsp {
namespace {

/// The one that the manifest names, or else the only one. Empty if the archive is no ZAE.
std::string collada_part(Package& package) {
  std::vector<std::string> documents = package.part_names();
  std::erase_if(documents, [](const std::string& name) { return !lower_case(name).ends_with(".dae"); });
  if (documents.empty() || package.has("_rels/.rels")) return {};
  if (!package.has("manifest.xml")) return documents.size() == 1 ? documents[0] : "";
  std::string address;
  package.parse("manifest.xml",
                {.element = [](const XmlElement&) {}, .text = [&](std::string_view text) { address += text; }});
  return std::filesystem::path(trimmed(std::string_view(address).substr(0, address.find('#'))))
      .lexically_normal()
      .string();
}

}  // namespace

void read_zip(const Reading& reading) {
  Package package(reading);
  const std::string part = collada_part(package);
  if (part.empty()) return read_3mf(reading, package);
  const std::string bytes = package.content(part);
  InputStream document(bytes, reading.input.name() + ": part " + quote(part));
  read_collada({document, reading.sink, reading.options, reading.file});
  if (!reading.file.textures) return;
  for (Picture& picture : reading.file.textures->pictures) {
    const std::string name = (std::filesystem::path(part).parent_path() / picture.name).lexically_normal().string();
    if (package.has(name)) picture.bytes = package.content(name);
  }
}

}  // namespace eulerbsp
