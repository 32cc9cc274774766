// Takes a request of any method but GET and HEAD to its reply, on a site that writes or has a sign-in page.
//
//   checks of the request -> the gate -> its body -> the writer -> for a page in reply, the gate again
import type { Cookies } from '../access/cookies.js';
import type { RequestChecks } from '../access/request-checks.js';
import type { SiteFile } from '../files/folder.js';
import { SIGN_OUT_PATH } from '../files/path-names.js';
import type { Match } from '../files/routes.js';
import { ONLY_READING, type Reply, withHeaders } from '../http/replies.js';
import { compilingJob } from '../jobs/jobs.js';
import { mayHaveWritten, type Sender, type Writer } from '../jobs/posts.js';
import type { Gate, Pass } from './gate.js';
import { Intake, type Received } from './intake.js';
import { type PostHost, PostReplies, type PostRequest, type Replying } from './post-replies.js';

interface PostsOptions {
  host: PostHost;
  gate: Gate;
  cookies: Cookies;
  checks: RequestChecks;
  writer: Writer;
  maxFormBytes: number;
  /** Whether visitors who have not signed in may post, on a site that has a sign-in page. */
  publicWrites: boolean;
  /** Whether other machines can reach the server, and nothing but signing in keeps them from posting. */
  isExposed: boolean;
}

/** The limit on a post from a visitor who is allowed only to sign in or out. */
const SIGNING_BYTES = 64 * 1024;
const RELOADED = {
  kind: 'objection',
  status: 409,
  text: 'The site was reloaded meanwhile. Nothing was saved.',
} as const;
/** Pages that came as the reply to a post may be in the browser's cache, where Back would find them. */
const FORGET_PAGES = ['clear-site-data', '"cache"'];
const ALSO_POSTING = ['allow', 'GET, HEAD, POST'];

export class Posts {
  readonly intake: Intake;
  readonly #options: PostsOptions;
  readonly #replies: PostReplies;
  readonly #hasForms = new WeakMap<SiteFile, Promise<boolean>>();

  constructor(options: PostsOptions) {
    this.#options = options;
    this.intake = new Intake(options.writer, options.maxFormBytes);
    this.#replies = new PostReplies(options.host, options.gate, options.cookies);
  }

  answer(post: PostRequest, match: Match | undefined): Replying {
    const { host, gate, checks } = this.#options;
    const { request, names } = post;
    const isPost = request.method === 'POST';
    const signsOut = isPost && gate.signInPage !== undefined && names.join('/') === SIGN_OUT_PATH;
    const isForPage = match?.file.isPage === true && match.download === undefined;
    const objection = signsOut || (isPost && isForPage) ? checks.toPost(request, { isCounted: !signsOut }) : undefined;
    if (objection) return this.#replies.toObjection(objection, post);
    if (signsOut) return this.#signOut(post);
    if (isPost && isForPage) return this.#throughGate(post, match, (pass) => this.#toPage(post, match, pass));

    // A form works only at its page's own address, so none runs where 404.html stands in for a missing page.
    // Whether the reply is 404 or 405 reveals whether the file exists, so the visitor must pass the gate first.
    const standIn = match ?? host.fixedPage(['404.html']);
    const refusal = (pass?: Pass): Replying => {
      if (isForPage) return this.#toOtherMethod(match.file, post.edition);
      return isPost && !match
        ? this.#replies.toMissingPage({ ...post, pass }, standIn)
        : host.statusReply(405, ONLY_READING);
    };
    if (!standIn) return refusal();
    return this.#throughGate(post, standIn, (pass) =>
      pass.isAdmitted ? refusal(pass) : this.#replies.toDenied(post, pass.visitor.user),
    );
  }

  #throughGate(post: PostRequest, match: Match, next: (pass: Pass) => Replying): Replying {
    const pass = this.#options.gate.admit(post.request, post.visitor, match, 0);
    if (!(pass instanceof Promise)) return next(pass);
    return pass.then((result) => (result.kind === 'pass' ? next(result) : this.#replies.toObstacle(result, post)));
  }

  #toPage(post: PostRequest, match: Match, pass: Pass): Replying {
    const { host, gate } = this.#options;
    const { request, edition } = post;
    const { visitor, token } = pass;
    const identity = gate.tokenOf(request, visitor) ?? visitor.user;
    const mayAct = this.#mayAct(pass);
    const denied: Received | undefined =
      mayAct || this.#isSignInPage(match) ? undefined : { kind: 'denied', user: visitor.user };
    // A denied post is still read if it may repeat a row-once post. The first click of a double click may have ended
    // this very session, as changing a password does.
    if (denied && !this.intake.mayRepeat(request, identity)) return this.#replies.toDenied(post, visitor.user);
    const received = this.intake.receive(request, {
      job: { match, visitor, edition, epoch: 0, session: gate.sessionOf(token) },
      sender: gate.signInPage && { ...this.#senderOf(post), onlySignsIn: !mayAct },
      identity,
      mostBytes: mayAct || denied ? undefined : SIGNING_BYTES,
      // If the folder was listed again while the body arrived, the file may have other guards by now.
      instead: () => denied ?? (host.edition() === edition ? undefined : RELOADED),
    });
    return received.then((outcome) => this.#replyTo(outcome, post, match));
  }

  /** A visitor can delay a body for minutes, so they must pass the gate again before a page is rendered in reply. */
  #replyTo(outcome: Received, post: PostRequest, match: Match): Replying {
    const showsPage = outcome.kind === 'rejected' || (outcome.kind === 'failed' && outcome.refusal !== undefined);
    if (!showsPage || this.#options.host.edition() !== post.edition) return this.#replies.to(outcome, post, undefined);
    const pass = this.#options.gate.admit(post.request, post.visitor, match, 0);
    return Promise.resolve(pass).then((now) => {
      if (now.kind !== 'pass') return this.#replies.to(outcome, post, undefined);
      if (this.#mayAct(now) || this.#isSignInPage(match))
        return this.#replies.to(outcome, { ...post, pass: now }, match);
      return mayHaveWritten(outcome)
        ? this.#replies.to(outcome, post, undefined)
        : this.#replies.toDenied(post, now.visitor.user);
    });
  }

  #mayAct({ isAdmitted, visitor }: Pass): boolean {
    const { gate, publicWrites, isExposed } = this.#options;
    return isAdmitted && (visitor.user !== undefined || publicWrites || !(gate.hasAccounts || isExposed));
  }

  #isSignInPage(match: Match): boolean {
    const { gate } = this.#options;
    return match.file === gate.signInPage && gate.isOpenPage(match);
  }

  /**
   * Signing out runs no guard and renders no page. The cookie is removed even if deleting the session from the database
   * fails.
   */
  async #signOut(post: PostRequest): Promise<Reply> {
    const { gate, cookies } = this.#options;
    const { request, visitor, edition } = post;
    const identity = gate.tokenOf(request, visitor);
    const { match } = compilingJob(gate.signInPage as SiteFile, edition);
    const job = { match, visitor, edition, epoch: 0, session: gate.sessionOf(identity) };
    const sender = { signsOutTo: gate.signInAddress };
    const outcome = await this.intake.receive(request, { job, sender, identity, mostBytes: SIGNING_BYTES });
    const reply = await this.#replies.to(outcome, post, undefined);
    return withHeaders(reply, [...cookies.set('session', undefined, visitor.siteURL), ...FORGET_PAGES]);
  }

  #senderOf({ request, visitor }: PostRequest): Sender {
    const { checks, cookies } = this.#options;
    return { network: checks.networkOf(request), devices: cookies.get('device', request, visitor.siteURL) };
  }

  /** For a method that no page takes. */
  async #toOtherMethod(file: SiteFile, edition: number): Promise<Reply> {
    const { host } = this.#options;
    const hasForms =
      this.#hasForms.get(file) ??
      host.source.compiled(compilingJob(file, edition)).then((outcome) => {
        if (outcome.kind !== 'compiled') this.#hasForms.delete(file);
        return outcome.kind === 'compiled' && outcome.hasForms;
      });
    this.#hasForms.set(file, hasForms);
    return host.statusReply(405, (await hasForms) ? ALSO_POSTING : ONLY_READING);
  }
}
