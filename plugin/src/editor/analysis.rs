//! Has the map and the curves computed from the filters that play, on two threads of its own.

use std::io;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use egui::{ColorImage, Context, TextureHandle, TextureOptions};
use fieldwright::field::{Map, Mapper, Quantity, Slice};
use fieldwright::{
    Console, Evaluation, Evaluator, Parameter, Parameters, Playing, Preset, Progress, Result, SourceFilters,
    Status,
};

use super::Now;
use super::worker::Worker;

const CURVES_REST: Duration = Duration::from_millis(150);
const MAP_REST: Duration = Duration::from_millis(10);
/// The pixels of the quick map that comes first, and of the one that stays.
const BAND_PIXELS: [usize; 2] = [36 * 36, 180 * 180];
const TONE_PIXELS: [usize; 2] = [110 * 110, 300 * 300];

/// One source of one preset.
#[derive(Clone)]
struct Subject {
    preset: Arc<Preset>,
    source: usize,
}

impl PartialEq for Subject {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.preset, &other.preset) && self.source == other.source
    }
}

#[derive(Clone, PartialEq)]
enum Origin {
    Playing(Arc<SourceFilters>),
    /// While no audio runs the renderer solves nothing, so the filters are solved here.
    Solved(Box<Parameters>),
}

type Scored = (Subject, Result<(Arc<SourceFilters>, Option<Evaluation>)>);

/// What a mapper is made for. It is cancelled when the view moves on.
struct Framing {
    preset: Arc<Preset>,
    slice: Slice,
    quantity: Quantity,
    progress: Progress,
}

type MapRequest = (Subject, Arc<Framing>, Arc<SourceFilters>);
type Mapped = (Subject, Result<(Map, ColorImage)>);

pub struct Analysis {
    scorer: Worker<(Subject, Origin), Scored>,
    mapper: Worker<MapRequest, Mapped>,
    subject: Option<Subject>,
    origin: Option<Origin>,
    playing: Option<Arc<Playing>>,
    filters: Option<Arc<SourceFilters>>,
    asked: Option<(Arc<Framing>, Arc<SourceFilters>)>,
    pub evaluation: Option<Evaluation>,
    /// The newest map, or why there is none.
    pub map: Option<Result<(Map, TextureHandle)>>,
}

impl Analysis {
    pub fn start() -> io::Result<Self> {
        let scorer = Worker::start("fieldwright-curves", CURVES_REST, scoring())?;
        let mapper = match Worker::start("fieldwright-map", MAP_REST, mapping()) {
            Ok(mapper) => mapper,
            Err(cause) => return scorer.stop().join().map_or(Err(cause.kind().into()), |()| Err(cause)),
        };
        Ok(Self {
            scorer,
            mapper,
            subject: None,
            origin: None,
            playing: None,
            filters: None,
            asked: None,
            evaluation: None,
            map: None,
        })
    }

    pub fn stop(self) -> [JoinHandle<()>; 2] {
        self.asked.inspect(|(framing, _)| framing.progress.cancel());
        [self.scorer.stop(), self.mapper.stop()]
    }

    pub fn is_busy(&self) -> bool {
        self.scorer.is_busy() || self.mapper.is_busy()
    }

    /// Takes what is ready, and asks for the curves of filters that have changed.
    pub fn follow(
        &mut self,
        context: &Context,
        console: &Console,
        now: &Now,
        source: usize,
        values: &Parameters,
    ) {
        let subject = now.preset.clone().map(|preset| Subject { preset, source });
        if subject != self.subject {
            (self.origin, self.playing, self.filters, self.evaluation) = (None, None, None, None);
            self.map.take_if(|_| !matches!((&subject, &self.subject), (Some(new), Some(old)) if Arc::ptr_eq(&new.preset, &old.preset)));
            self.subject.clone_from(&subject);
        }
        self.receive(context);
        let Some(subject) = subject else { return };
        let origin = match (&now.status, console.playing()) {
            (Status::Playing | Status::Solving, playing) => {
                let is_new = |playing: &Arc<Playing>| {
                    self.playing.as_ref().is_none_or(|seen| !Arc::ptr_eq(seen, playing))
                };
                let Some(playing) = playing
                    .filter(|playing| Arc::ptr_eq(&playing.preset, &subject.preset) && is_new(playing))
                else {
                    return;
                };
                Origin::Playing(Arc::new(self.playing.insert(playing).source_filters(source)))
            }
            _ => {
                let mut solved = Parameters::default();
                Parameter::all()
                    .filter(|each| each.is_set_by_preset())
                    .for_each(|each| solved.set(each, values.get(each)));
                self.playing = None;
                Origin::Solved(Box::new(solved))
            }
        };
        if self.origin.as_ref() != Some(&origin) {
            if let Origin::Playing(filters) = &origin {
                self.filters = Some(Arc::clone(filters));
            }
            self.scorer.ask((subject, self.origin.insert(origin).clone()));
        }
    }

    fn receive(&mut self, context: &Context) {
        match self.scorer.take().filter(|(subject, _)| Some(subject) == self.subject.as_ref()) {
            Some((_, Ok((filters, evaluation)))) => {
                self.evaluation = evaluation;
                if matches!(self.origin, Some(Origin::Solved(_))) {
                    self.filters = Some(filters);
                }
            }
            Some((_, Err(error))) => (self.evaluation, self.map) = (None, Some(Err(error))),
            None => {}
        }
        if let Some((_, mapped)) =
            self.mapper.take().filter(|(subject, _)| Some(subject) == self.subject.as_ref())
        {
            self.map = Some(
                mapped.map(|(map, image)| (map, context.load_texture("map", image, TextureOptions::LINEAR))),
            );
        }
    }

    /// Asks for this map, unless it is the last one that was asked for.
    pub fn want_map(&mut self, slice: Slice, quantity: Quantity) {
        let (Some(subject), Some(filters)) = (&self.subject, &self.filters) else { return };
        let is_same = |old: &Framing| {
            Arc::ptr_eq(&old.preset, &subject.preset) && (old.slice, old.quantity) == (slice, quantity)
        };
        let framing = match &self.asked {
            Some((old, mapped)) if is_same(old) && Arc::ptr_eq(mapped, filters) => return,
            Some((old, _)) if is_same(old) => Arc::clone(old),
            old => {
                old.as_ref().inspect(|(old, _)| old.progress.cancel());
                Arc::new(Framing {
                    preset: Arc::clone(&subject.preset),
                    slice,
                    quantity,
                    progress: Progress::default(),
                })
            }
        };
        self.mapper.ask((subject.clone(), Arc::clone(&framing), Arc::clone(filters)));
        self.asked = Some((framing, Arc::clone(filters)));
    }
}

fn scoring() -> impl FnMut((Subject, Origin), &dyn Fn(Scored)) {
    let mut kept: Option<(Arc<Preset>, Evaluator)> = None;
    move |(subject, origin), reply| {
        kept.take_if(|(preset, _)| !Arc::ptr_eq(preset, &subject.preset));
        let (_, evaluator) =
            kept.get_or_insert_with(|| (Arc::clone(&subject.preset), Evaluator::new(&subject.preset)));
        let filters = match origin {
            Origin::Playing(filters) => Ok(filters),
            Origin::Solved(parameters) => evaluator.source_filters(subject.source, &parameters).map(Arc::new),
        };
        reply((subject, filters.map(|filters| (Arc::clone(&filters), evaluator.figures(&filters)))));
    }
}

fn mapping() -> impl FnMut(MapRequest, &dyn Fn(Mapped)) {
    let mut kept: Option<(Arc<Framing>, Mapper)> = None;
    move |(subject, framing, filters), reply| {
        let Framing { preset, slice, quantity, progress } = &*framing;
        let draw = |mapper: &Mapper| {
            let colored = |map: Map| {
                let colors: Vec<u8> = map.values.iter().flat_map(|&value| quantity.color(value)).collect();
                let image = ColorImage::from_rgb(map.size, &colors);
                (map, image)
            };
            reply((subject.clone(), mapper.map(&filters).map(colored)));
        };
        kept.take_if(|(old, _)| !Arc::ptr_eq(old, &framing));
        if let Some((_, mapper)) = &kept {
            return draw(mapper);
        }
        let [quick, fine] =
            if matches!(quantity, Quantity::Wavefronts(_)) { TONE_PIXELS } else { BAND_PIXELS };
        // The quick map is never cancelled, so that the picture keeps up with a moving view.
        match Mapper::new(preset, *slice, *quantity, quick, &Progress::default()) {
            Ok(mapper) => draw(&mapper),
            Err(error) => return reply((subject.clone(), Err(error))),
        }
        if let Ok(mapper) = Mapper::new(preset, *slice, *quantity, fine, progress) {
            draw(&kept.insert((Arc::clone(&framing), mapper)).1);
        }
    }
}
