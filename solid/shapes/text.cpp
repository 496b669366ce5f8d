// Fontconfig finds the font, HarfBuzz places the glyphs, and FreeType gives their outlines. The three take longer to
// load than the program does to start, so they are opened only when the first text is asked for.
#include "solid/shapes/text.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <fontconfig/fontconfig.h>
#include <hb-ft.h>

#include <mutex>

#include FT_OUTLINE_H

#include "base/text.hpp"
#include "solid/shapes/clipping.hpp"
#include "solid/shapes/curves.hpp"

namespace eulerbsp {
namespace {

template <class Function>
Function* in_library(const char* library, const char* name) {
  void* const handle = dlopen(library, RTLD_LAZY | RTLD_LOCAL);
  void* const function = handle == nullptr ? nullptr : dlsym(handle, name);
  if (function == nullptr) throw Error(fmt::format("text needs {}, which could not be loaded", library));
  return reinterpret_cast<Function*>(function);
}

// NOLINTBEGIN(bugprone-macro-parentheses)
#define EULERBSP_LOADED(library, name)                                        \
  [] {                                                                        \
    static auto* const function = in_library<decltype(name)>(library, #name); \
    return function;                                                          \
  }()
// NOLINTEND(bugprone-macro-parentheses)
#define FONTCONFIG(name) EULERBSP_LOADED("libfontconfig.so.1", name)
#define FREETYPE(name) EULERBSP_LOADED("libfreetype.so.6", name)
#define HARFBUZZ(name) EULERBSP_LOADED("libharfbuzz.so.0", name)

template <class T, class Result>
auto owned(T* pointer, Result (*destroy)(T*)) {
  return std::unique_ptr<T, Result (*)(T*)>(pointer, destroy);
}

/// Glyphs are loaded this large, in 64ths of a point, so that hinting hardly shows.
constexpr double kUnitsPerSize = 1e5;

struct FontFile {
  std::string path;
  int index = 0;
};

FontFile find_font(const std::string& name, std::vector<std::string>& warnings) {
  if (std::error_code ignored; std::filesystem::is_regular_file(name, ignored)) return {name};
  const std::string wanted = name.empty() ? "Liberation Sans:style=Regular" : name;
  const auto pattern =
      owned(FONTCONFIG(FcNameParse)(reinterpret_cast<const FcChar8*>(wanted.c_str())), FONTCONFIG(FcPatternDestroy));
  if (!pattern) throw InputError(fmt::format("{} is not the name of a font", quote(wanted)));
  const auto text_of = [](const FcPattern* from, const char* property, int place) {
    FcChar8* value = nullptr;
    return FONTCONFIG(FcPatternGetString)(from, property, place, &value) == FcResultMatch
               ? std::string(reinterpret_cast<const char*>(value))
               : "";
  };
  const std::string family = lower_case(text_of(pattern.get(), FC_FAMILY, 0));
  for (const char* property : {FC_OUTLINE, FC_SCALABLE}) FONTCONFIG(FcPatternAddBool)(pattern.get(), property, FcTrue);
  FONTCONFIG(FcConfigSubstitute)(nullptr, pattern.get(), FcMatchPattern);
  FONTCONFIG(FcDefaultSubstitute)(pattern.get());
  FcResult result{};
  const auto match = owned(FONTCONFIG(FcFontMatch)(nullptr, pattern.get(), &result), FONTCONFIG(FcPatternDestroy));
  if (!match) throw InputError(fmt::format("the font {} is not installed, and nor is any other", quote(wanted)));

  constexpr std::array<std::string_view, 6> kKindsOfFont{"", "sans", "sans-serif", "serif", "mono", "monospace"};
  bool is_wanted = std::ranges::count(kKindsOfFont, family) > 0;
  for (int place = 0; place < 8; ++place) is_wanted |= lower_case(text_of(match.get(), FC_FAMILY, place)) == family;
  if (!is_wanted)
    warnings.push_back(fmt::format("the font {} is not installed, so {} stands in for it", quote(wanted),
                                   quote(text_of(match.get(), FC_FAMILY, 0))));
  FontFile file{text_of(match.get(), FC_FILE, 0)};
  FONTCONFIG(FcPatternGetInteger)(match.get(), FC_INDEX, 0, &file.index);
  return file;
}

ShapeOutlines outlines_of(FT_Outline& glyph, unsigned segments) {
  struct Pen {
    ShapeOutlines outlines;
    unsigned segments;

    static Vec2 at(const FT_Vector* point) { return {static_cast<double>(point->x), static_cast<double>(point->y)}; }
    static int draw(void* self, std::initializer_list<Vec2> controls) {
      Pen& pen = *static_cast<Pen*>(self);
      append_bezier(pen.outlines.back(), controls, controls.size() == 1 ? 1 : pen.segments);
      return 0;
    }
  };
  using Point = const FT_Vector*;
  const FT_Outline_Funcs steps{[](Point to, void* pen) {
                                 static_cast<Pen*>(pen)->outlines.push_back({Pen::at(to)});
                                 return 0;
                               },
                               [](Point to, void* pen) { return Pen::draw(pen, {Pen::at(to)}); },
                               [](Point control, Point to, void* pen) {
                                 return Pen::draw(pen, {Pen::at(control), Pen::at(to)});
                               },
                               [](Point first, Point second, Point to, void* pen) {
                                 return Pen::draw(pen, {Pen::at(first), Pen::at(second), Pen::at(to)});
                               },
                               0,
                               0};
  Pen pen{{}, segments};
  FREETYPE(FT_Outline_Decompose)(&glyph, &steps, &pen);
  return regularised(pen.outlines, FillRule::kNonZero);
}

/// How far along the names the word is, from 0 to 1.
double share_for(const std::string& word, const std::array<std::string_view, 3>& names, std::string_view option) {
  const auto found = std::ranges::find(names, word);
  if (found == names.end()) throw InputError(fmt::format("{} cannot be {}", option, quote(word)));
  return static_cast<double>(found - names.begin()) / 2;
}

auto glyph_run(std::string_view text, const TextOptions& options, FT_Face face) {
  auto buffer = owned(HARFBUZZ(hb_buffer_create)(), HARFBUZZ(hb_buffer_destroy));
  HARFBUZZ(hb_buffer_add_utf8)(buffer.get(), text.data(), static_cast<int>(text.size()), 0, -1);
  HARFBUZZ(hb_buffer_set_direction)(buffer.get(), HARFBUZZ(hb_direction_from_string)(options.direction.c_str(), -1));
  HARFBUZZ(hb_buffer_set_script)(buffer.get(), HARFBUZZ(hb_script_from_string)(options.script.c_str(), -1));
  // Without a language it would take the locale's.
  HARFBUZZ(hb_buffer_set_language)
  (buffer.get(), HARFBUZZ(hb_language_from_string)(options.language.empty() ? "en" : options.language.c_str(), -1));
  HARFBUZZ(hb_buffer_guess_segment_properties)(buffer.get());
  const auto font = owned(HARFBUZZ(hb_ft_font_create)(face, nullptr), HARFBUZZ(hb_font_destroy));
  HARFBUZZ(hb_shape)(font.get(), buffer.get(), nullptr, 0);
  return buffer;
}

std::string_view letter_at(std::string_view text, std::size_t start) {
  std::size_t end = start + 1;
  while (end < text.size() && (static_cast<unsigned char>(text[end]) & 0xc0) == 0x80) ++end;
  return text.substr(start, end - start);
}

}  // namespace

Shape shaped_text(std::string_view text, const TextOptions& options, double layout_scale) {
  if (!(options.size > 0) || !std::isfinite(options.size + options.spacing) || options.segments == 0)
    throw InputError("text needs a positive size and number of segments, and a finite spacing");
  if (!is_utf8(text)) throw InputError("the text is not UTF-8");
  check_triangles(100.0 * options.segments * static_cast<double>(text.size()));
  const double across = share_for(options.halign, {"left", "center", "right"}, "halign");
  const bool is_on_baseline = options.valign == "baseline";
  const double up = is_on_baseline ? 0 : share_for(options.valign, {"bottom", "center", "top"}, "valign");

  // Fontconfig's first use is not safe on several threads.
  static std::mutex one_at_a_time;
  std::vector<std::string> warnings;
  const FontFile file = [&] {
    const std::scoped_lock lock(one_at_a_time);
    return find_font(options.font, warnings);
  }();
  FT_Library opened = nullptr;
  FT_Face face = nullptr;
  const bool has_started = FREETYPE(FT_Init_FreeType)(&opened) == 0;
  const auto library = owned(opened, FREETYPE(FT_Done_FreeType));
  if (!has_started || FREETYPE(FT_New_Face)(opened, file.path.c_str(), file.index, &face) != 0 ||
      FREETYPE(FT_Set_Char_Size)(face, 0, static_cast<FT_F26Dot6>(kUnitsPerSize), 100, 100) != 0)
    throw InputError(file.path + ": it is not a font with outlines");

  const auto run = glyph_run(text, options, face);
  unsigned count = 0;
  const hb_glyph_info_t* const glyphs = HARFBUZZ(hb_buffer_get_glyph_infos)(run.get(), &count);
  const hb_glyph_position_t* const places = HARFBUZZ(hb_buffer_get_glyph_positions)(run.get(), &count);
  ShapeOutlines all;
  Vec3 pen;
  Box extent{{}, {}};
  for (unsigned i = 0; i < count; ++i) {
    if (glyphs[i].codepoint == 0)
      warnings.push_back(fmt::format("the font {} has no letter {}",
                                     quote(face->family_name != nullptr ? face->family_name : file.path),
                                     quote(letter_at(text, glyphs[i].cluster))));
    if (FREETYPE(FT_Load_Glyph)(face, glyphs[i].codepoint, FT_LOAD_NO_BITMAP) != 0 ||
        face->glyph->format != FT_GLYPH_FORMAT_OUTLINE)
      throw InputError(
          fmt::format("{}: its letter {} has no outline", file.path, quote(letter_at(text, glyphs[i].cluster))));
    FT_BBox box{};
    FREETYPE(FT_Outline_Get_CBox)(&face->glyph->outline, &box);
    extent.include(layout_scale * Vec3{0, static_cast<double>(box.yMin), 0});
    extent.include(layout_scale * Vec3{static_cast<double>(box.xMax - box.xMin), static_cast<double>(box.yMax), 0});
    const Vec3 origin = pen + layout_scale * Vec3{1.0 * places[i].x_offset, 1.0 * places[i].y_offset, 0};
    for (ShapeOutline& outline : outlines_of(face->glyph->outline, options.segments)) {
      for (Vec2& point : outline) point = flattened(origin + lifted(point));
      all.push_back(std::move(outline));
    }
    pen += options.spacing * layout_scale * Vec3{1.0 * places[i].x_advance, 1.0 * places[i].y_advance, 0};
  }
  const bool is_vertical = pen.x == 0 && pen.y != 0;
  const Vec3 anchor = is_vertical ? Vec3{across * extent.high.x, up * pen.y, 0}
                                  : Vec3{across * pen.x, is_on_baseline ? 0 : extent.low.y + up * extent.size().y, 0};
  for (ShapeOutline& outline : all) {
    for (Vec2& point : outline) point = flattened(options.size / kUnitsPerSize * (lifted(point) - anchor));
  }
  warnings.erase(std::unique(warnings.begin(), warnings.end()), warnings.end());
  return ShapeState::make(regularised(all, FillRule::kNonZero), std::move(warnings));
}

Shape Shape::text(std::string_view text, const TextOptions& options) { return shaped_text(text, options, 1); }

}  // namespace eulerbsp

#undef HARFBUZZ
#undef FREETYPE
#undef FONTCONFIG
#undef EULERBSP_LOADED
